//! Everything that can end a computation early.

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("the computation was cancelled")]
    Cancelled,
    #[error("the time limit has passed")]
    TimeLimit,
    #[error(
        "{}; use method=\"search\" (--method search), which finds the same factors without \
         listing the concepts, or raise memory_limit (--memory-limit)",
        memory_limit_cause(*limit)
    )]
    MemoryLimit { limit: usize },
    #[error(
        "cannot keep the concepts in a temporary file in {}: {source}; free some space, point \
         TMPDIR at another disk, raise memory_limit, or use method=\"search\"",
        std::env::temp_dir().display()
    )]
    Spill { source: std::io::Error },
    #[error(
        "{}; raise the limit of the process (ulimit -v, or that of its job or container), free \
         some memory, or use a smaller table",
        out_of_memory_cause(*bytes, purpose)
    )]
    OutOfMemory { bytes: usize, purpose: &'static str },
    /// A lack of memory in the paper's algorithm as printed, whose message also names our GreCon3.
    #[error(
        "{cause}; use method=\"grecon3\" (--method grecon3), which finds the same factors in far \
         less memory, or method=\"search\", which lists no concepts and needs the least; \
         or {remedy}"
    )]
    AsPrinted { cause: String, remedy: &'static str },
    #[error("cannot start a thread: {0}; raise the limit on processes (ulimit -u) or on memory")]
    Thread(String),
    #[error("{0}")]
    Input(String),
    #[error(transparent)]
    Remote(Box<dyn std::error::Error + Send + Sync>),
}

impl Error {
    /// This error as the paper's algorithm as printed gives it.
    pub fn as_printed(self) -> Self {
        match self {
            Self::MemoryLimit { limit } => Self::AsPrinted {
                cause: memory_limit_cause(limit),
                remedy: "raise memory_limit (--memory-limit)",
            },
            Self::OutOfMemory { bytes, purpose } => Self::AsPrinted {
                cause: out_of_memory_cause(bytes, purpose),
                remedy: "lower memory_limit (--memory-limit), which moves concepts to disk, or \
                         give the process more memory",
            },
            other => other,
        }
    }
}

fn memory_limit_cause(limit: usize) -> String {
    format!("the concepts in play outgrew memory_limit ({limit} bytes)")
}

fn out_of_memory_cause(bytes: usize, purpose: &str) -> String {
    format!("out of memory: another {} MB were needed for {purpose}", bytes.div_ceil(1_000_000))
}

pub type Result<T> = std::result::Result<T, Error>;

/// `None` if the time limit has passed.
pub fn in_time<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(Error::TimeLimit) => Ok(None),
        outcome => outcome.map(Some),
    }
}
