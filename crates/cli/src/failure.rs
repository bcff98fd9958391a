//! Exit statuses, and the errors that lead to them.

use std::{fmt::Display, io, path::Path, process::ExitCode};

use serde_json::Value;

/// What the process exits with. Scripts rely on the numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Done = 0,
    Failed = 1,
    BadInput = 2,
    Infeasible = 3,
}

impl Status {
    pub(crate) fn from_ok(ok: bool) -> Self {
        if ok { Self::Done } else { Self::Failed }
    }

    /// The `kind` in a JSON error.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Done => "done",
            Self::Failed => "failed",
            Self::BadInput => "bad-input",
            Self::Infeasible => "infeasible",
        }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(status as u8)
    }
}

/// Why a command stopped without a report.
#[derive(Debug)]
pub(crate) struct Failure {
    pub(crate) status: Status,
    pub(crate) message: String,
    /// More fields for `--json`: an object, or null.
    pub(crate) details: Value,
}

pub(crate) type Result<T> = std::result::Result<T, Failure>;

impl Failure {
    pub(crate) fn new(status: Status, message: impl Display) -> Self {
        Self {
            status,
            message: message.to_string(),
            details: Value::Null,
        }
    }

    pub(crate) fn bad_input(message: impl Display) -> Self {
        Self::new(Status::BadInput, message)
    }

    pub(crate) fn failed(message: impl Display) -> Self {
        Self::new(Status::Failed, message)
    }

    pub(crate) fn usage(error: &clap::Error) -> Self {
        let text = error.render().to_string();
        Self::bad_input(text.trim().trim_start_matches("error: "))
    }

    pub(crate) fn unreadable(path: &Path, cause: &io::Error) -> Self {
        Self::bad_input(format!("cannot read {}: {cause}", path.display()))
    }

    /// Puts the file, line or flag at fault before the message.
    pub(crate) fn at(mut self, place: impl Display) -> Self {
        self.message = format!("{place}: {}", self.message);
        self
    }

    /// Adds what to do about it.
    pub(crate) fn hint(mut self, hint: impl Display) -> Self {
        self.message = format!("{}; {hint}", self.message);
        self
    }
}

impl From<keycast::Error> for Failure {
    fn from(error: keycast::Error) -> Self {
        use keycast::Error::*;
        let status = match error {
            Infeasible(_) | Inapplicable { .. } => Status::Infeasible,
            Job(_) | Cyclic { .. } | Format(_) | Unsound(_) | Entropy(_) | Input(_) => {
                Status::BadInput
            }
            _ => Status::Failed,
        };
        Self::new(status, error)
    }
}

impl From<keycast_node::Error> for Failure {
    fn from(error: keycast_node::Error) -> Self {
        use keycast_node::Error::*;
        match error {
            Plan(cause) => cause.into(),
            Io { ref cause, .. } if cause.kind() == io::ErrorKind::StorageFull => {
                Self::failed(error)
            }
            Io { .. } | Invalid { .. } | Unsuitable(_) => Self::bad_input(error),
            _ => Self::failed(error),
        }
    }
}
