//! Why a connection ends.

#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    /// The neighbour sent what it must not.
    #[error("rejected what it sent: {0}")]
    Rejected(String),
    #[error("{0}")]
    Broken(String),
}

impl Fault {
    pub(crate) fn rejected(reason: impl Into<String>) -> Self {
        Self::Rejected(reason.into())
    }

    pub(crate) fn broken(reason: impl Into<String>) -> Self {
        Self::Broken(reason.into())
    }
}
