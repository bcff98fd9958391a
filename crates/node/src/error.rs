use std::io;
use std::path::{Path, PathBuf};

/// Why a deployment could not be written, or a node could not start or go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// A file holds something that cannot be used.
    #[error("{}: {reason}", path.display())]
    #[non_exhaustive]
    Invalid {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        reason: String,
    },
    /// The plan or the settings do not suit a daemon.
    #[error("{0}")]
    Unsuitable(String),
    /// The job could not be planned in batches of the deployment's size.
    #[error(transparent)]
    Plan(#[from] keycast::Error),
    /// An address could not be listened on.
    #[error("cannot listen on {address}: {cause}")]
    #[non_exhaustive]
    Listen {
        /// The address, as configured.
        address: String,
        /// What the system said.
        cause: io::Error,
    },
    /// Something that the work depends on failed, such as the source of randomness.
    #[error("{0}")]
    Failed(String),
}

impl Error {
    pub(crate) fn invalid(path: &Path, reason: impl ToString) -> Self {
        Self::Invalid {
            path: path.to_owned(),
            reason: reason.to_string(),
        }
    }
}

/// Names the file in an I/O error.
pub(crate) trait At<T> {
    fn at(self, path: &Path) -> Result<T, Error>;
}

impl<T> At<T> for io::Result<T> {
    fn at(self, path: &Path) -> Result<T, Error> {
        self.map_err(|cause| Error::Io {
            path: path.to_owned(),
            cause,
        })
    }
}
