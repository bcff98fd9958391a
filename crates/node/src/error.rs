//! What can go wrong, for callers to match on.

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

/// Why a [`Daemon`](crate::Daemon) could not start, or could not go on.
///
/// Failures of links, and of the key store once it is open, do not stop a node: they are logged and
/// counted.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DaemonError {
    /// The config, the plan or a file that they name is unusable.
    #[error(transparent)]
    Setup(#[from] Error),
    /// Another node holds the folder for state, or a folder of pad.
    #[error("{}: {IN_USE}", folder.display())]
    #[non_exhaustive]
    InUse {
        /// The folder.
        folder: PathBuf,
    },
    /// An address could not be listened on.
    #[error("cannot listen on {address}: {cause}")]
    #[non_exhaustive]
    Listen {
        /// The address, as configured.
        address: String,
        /// What the system said.
        cause: io::Error,
    },
    /// The key store was refused.
    #[error("{}: {}", path.display(), fault.advice())]
    #[non_exhaustive]
    Store {
        /// The database.
        path: PathBuf,
        /// What is wrong with it.
        fault: StoreFault,
    },
    /// A source could not deal a batch, as when its entropy device has failed.
    #[error(transparent)]
    Dealing(keycast::Error),
    /// A source could not record a batch number, and so must not deal it.
    #[error(transparent)]
    BatchRecord(Error),
    /// A source's clock is beyond the last batch number.
    #[error("the clock is past the year 2248, where batch numbers end")]
    ClockOutOfRange,
    /// The system refused the node a thread, a runtime or a signal handler.
    #[error("the node cannot go on: {0}")]
    System(io::Error),
    /// A part of the node panicked, or its runtime was shut down.
    #[error("the node cannot go on: its {part} ended unexpectedly")]
    #[non_exhaustive]
    Aborted {
        /// The part, in words.
        part: &'static str,
    },
}

const IN_USE: &str = "in use by a running node";

/// Why a key store was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum StoreFault {
    /// The disk is full or failing. The store itself may be sound.
    #[error("cannot be written: {0}")]
    Unwritable(String),
    /// SQLite found it damaged, and said this.
    #[error("is damaged ({0})")]
    Damaged(String),
    /// Only the record of its commits is there.
    #[error("is missing or empty, but was in use")]
    Missing,
    /// It has a format that this release does not read.
    #[error("has format {found}, and this release reads {supported}")]
    #[non_exhaustive]
    Format {
        /// The store's format.
        found: i32,
        /// This release's.
        supported: i32,
    },
    /// It is a database, but no key store.
    #[error("is another program's database")]
    Foreign,
    /// It does not belong with this config and plan.
    #[error("was made for another node, other groups or another batch size")]
    OtherOwner,
    /// It is behind the record of its commits.
    #[error("is damaged or an old copy, and could issue keys a second time")]
    OldCopy,
}

impl StoreFault {
    fn advice(&self) -> String {
        match self {
            Self::Unwritable(_) => format!("the key store {self}"),
            _ => format!(
                "the key store {self}. To start again with no keys, delete every keys.* file in \
                 that folder, and wait two minutes"
            ),
        }
    }
}

/// Gives the coarser error that [`run`](crate::run) reports, in the same words.
impl From<DaemonError> for Error {
    fn from(error: DaemonError) -> Self {
        match error {
            DaemonError::Setup(error) | DaemonError::BatchRecord(error) => error,
            DaemonError::InUse { folder } => Self::invalid(&folder, IN_USE),
            DaemonError::Listen { address, cause } => Self::Listen { address, cause },
            DaemonError::Store { path, fault } => Self::invalid(&path, fault.advice()),
            DaemonError::Dealing(_)
            | DaemonError::ClockOutOfRange
            | DaemonError::System(_)
            | DaemonError::Aborted { .. } => Self::Failed(error.to_string()),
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
