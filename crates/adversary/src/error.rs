//! The crate's error type.

use crate::Attack;

/// Why a name was not understood, or an audit could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No attack has this name.
    #[error("there is no attack {0:?}; the attacks are {names}", names = attack_names())]
    UnknownAttack(String),
    /// No role has this name.
    #[error("there is no role {0:?}; the roles are observe, jam and control")]
    UnknownRole(String),
    /// The plan could not be run.
    #[error(transparent)]
    Run(#[from] keycast::Error),
    /// The batch is too long to probe.
    #[error("the audit needs a batch of {symbols} symbols, and its limit is {limit}")]
    #[non_exhaustive]
    TooLong {
        /// The batch's length.
        symbols: u64,
        /// The longest that is probed.
        limit: u64,
    },
    /// A member got no key, or a wrong one, although nobody interfered.
    #[error("the plan does not deliver its keys even without an adversary")]
    Undelivered,
    /// What is sent is not an affine function of the randomness, so ranks say nothing about it.
    #[error("what the nodes send is not affine in the randomness, so ranks cannot measure it")]
    NotAffine,
}

fn attack_names() -> String {
    let names: Vec<&str> = Attack::ALL.iter().map(|attack| attack.name()).collect();
    names.join(", ")
}
