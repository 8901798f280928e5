//! Everything that can end a computation early.

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("the computation was cancelled")]
    Cancelled,
    #[error("the time limit has passed")]
    TimeLimit,
    #[error(
        "the concepts in play outgrew memory_limit ({limit} bytes); use method=\"search\", which \
         finds the same factors without listing the concepts, or raise memory_limit"
    )]
    MemoryLimit { limit: usize },
    #[error(
        "cannot keep the concepts in a temporary file in {}: {source}; free some space, point \
         TMPDIR at another disk, raise memory_limit, or use method=\"search\"",
        std::env::temp_dir().display()
    )]
    Spill { source: std::io::Error },
    #[error(
        "out of memory: another {} MB were needed for {purpose}; raise the limit of the process \
         (ulimit -v, or that of its job or container), free some memory, or use a smaller table",
        bytes.div_ceil(1_000_000)
    )]
    OutOfMemory { bytes: usize, purpose: &'static str },
    #[error(
        "{0}. Here method=\"grecon3\" is likely to do: it finds the same factors as the paper's \
         algorithm as printed, in far less memory"
    )]
    AsPrinted(Box<Self>),
    #[error("cannot start a thread: {0}; raise the limit on processes (ulimit -u) or on memory")]
    Thread(String),
    #[error("{0}")]
    Input(String),
    #[error(transparent)]
    Remote(Box<dyn std::error::Error + Send + Sync>),
}

impl Error {
    /// An error of the paper's algorithm as printed. For a lack of memory it has a further remedy.
    pub fn as_printed(self) -> Self {
        match self {
            Self::MemoryLimit { .. } | Self::OutOfMemory { .. } => Self::AsPrinted(Box::new(self)),
            other => other,
        }
    }
}

pub type Result<T> = std::result::Result<T, Error>;

/// `None` if the time limit has passed.
pub fn in_time<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(Error::TimeLimit) => Ok(None),
        outcome => outcome.map(Some),
    }
}
