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
    #[error("cannot start a thread: {0}; lower n_jobs")]
    Thread(String),
    #[error("{0}")]
    Input(String),
    #[error(transparent)]
    Remote(Box<dyn std::error::Error + Send + Sync>),
}

pub type Result<T> = std::result::Result<T, Error>;
