//! The crate's error type. No variant holds a secret.

use crate::{JobError, Scheme, Shortfall, Violation};

/// Why planning, loading or running did not work.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The job is not well formed.
    #[error(transparent)]
    Job(#[from] JobError),
    /// No scheme can meet the budget on this network.
    #[error(transparent)]
    Infeasible(#[from] Shortfall),
    /// The scheme that was asked for cannot meet the budget here, though another can.
    #[error("`{scheme}` cannot meet the budget here: {reason}; `auto` can")]
    #[non_exhaustive]
    Inapplicable {
        /// The scheme.
        scheme: Scheme,
        /// What it lacks, and where.
        reason: String,
    },
    /// The scheme that was asked for needs a network without cycles, or ordered timing does.
    #[error("{}", describe_cycle(*scheme, reason))]
    #[non_exhaustive]
    Cyclic {
        /// The scheme.
        scheme: Scheme,
        /// The cycle, or why no orientation helped.
        reason: String,
    },
    /// A plan breaks one of the checker's rules.
    #[error(transparent)]
    Unsound(#[from] Violation),
    /// A stored plan cannot be read.
    #[error("not a readable plan: {0}")]
    Format(String),
    /// The field has fewer elements than the plan has points.
    #[error("the plan needs a field with more than {largest_point} elements")]
    #[non_exhaustive]
    FieldTooSmall {
        /// The number of the largest point.
        largest_point: u32,
    },
    /// A source could not draw its randomness.
    #[error("{}", describe_entropy(.0))]
    Entropy(std::io::Error),
    /// The message or secret could not be read, or is not as long as the job says.
    #[error("cannot read the message or secret: {0}")]
    Input(std::io::Error),
    /// The caller's own output failed.
    #[error(transparent)]
    Output(std::io::Error),
    /// Terminals ended up with no key, or with a wrong one.
    #[error("no correct key at {terminals:?}")]
    #[non_exhaustive]
    Undelivered {
        /// Their names.
        terminals: Vec<String>,
    },
    /// A function was called in a way that its documentation rules out.
    #[error("{0}")]
    Misuse(&'static str),
}

fn describe_entropy(cause: &std::io::Error) -> String {
    match cause.kind() {
        std::io::ErrorKind::UnexpectedEof => format!("the entropy ran out: {cause}"),
        _ => format!("cannot draw randomness: {cause}"),
    }
}

fn describe_cycle(scheme: Scheme, reason: &str) -> String {
    match scheme {
        Scheme::Full | Scheme::Partial => format!(
            "`{scheme}` needs a network without cycles, but {reason}; `auto`, `paths` and `routed` \
             accept cycles"
        ),
        _ => format!("this job needs routes without a cycle, but {reason}"),
    }
}
