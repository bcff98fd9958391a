//! Why the store did nothing.

/// A piece's group, batch number and first cell.
pub(super) type Place = (usize, u64, usize);

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Refusal {
    #[error("not enough keys are in stock")]
    Short,
    /// The wording is the standard's.
    #[error("one or more keys specified are not found on KME")]
    NotFound,
    #[error("the key's batch has not arrived")]
    Pending,
    #[error("the key was not issued for this application")]
    Forbidden,
    #[error("part of batch {} in the key store was damaged, and has been discarded", .0.1)]
    Damaged(Place),
    #[error("the key store failed: {0}")]
    Failed(String),
}

impl From<rusqlite::Error> for Refusal {
    fn from(error: rusqlite::Error) -> Self {
        Self::Failed(error.to_string())
    }
}
