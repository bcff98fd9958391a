//! Share files, and recovering a secret from them.
//!
//! A share file is a [`ShareHeader`] followed by what the participant decoded, batch after batch. It has
//! no checksum of its payload: whoever can alter a share can mend a checksum, and a hash of the secret
//! would end its perfect secrecy. Shares are checked against each other instead.

mod combine;
mod header;

pub use combine::{Combined, Combiner};
pub use header::ShareHeader;

use crate::SYMBOL_BYTES;

/// Why shares could not be combined. Shares are named by the labels given to [`Combiner::add`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(
    missing_docs,
    reason = "each variant's message says what it and its fields mean"
)]
pub enum ShareError {
    #[error("{share} is not a usable share: {reason}")]
    #[non_exhaustive]
    NotAShare { share: String, reason: String },
    #[error("{share} is truncated")]
    #[non_exhaustive]
    Truncated { share: String },
    #[error("{share} is longer than its header says")]
    #[non_exhaustive]
    TooLong { share: String },
    #[error("{share} and {other} are from different dealings")]
    #[non_exhaustive]
    DifferentDealings { share: String, other: String },
    #[error(
        "the header of {share} contradicts that of {other}, though they are from one dealing, so \
         one was altered"
    )]
    #[non_exhaustive]
    AlteredHeader { share: String, other: String },
    #[error("share number {number} is repeated: {share} and {other}")]
    #[non_exhaustive]
    Repeated {
        number: u32,
        share: String,
        other: String,
    },
    #[error("too few shares: {given} given, {needed} needed")]
    #[non_exhaustive]
    TooFew { given: usize, needed: usize },
    #[error(
        "the shares disagree, so at least one was altered; with {spare} spare share(s) it cannot \
         be told which, since each altered share takes two spare ones"
    )]
    #[non_exhaustive]
    Inconsistent { spare: usize },
    #[error("cannot read {share}: {cause}")]
    #[non_exhaustive]
    Read {
        share: String,
        cause: std::io::Error,
    },
    #[error("cannot write the secret: {0}")]
    Write(std::io::Error),
}

/// The bytes of one share of a secret that is dealt in such batches, `width` symbols to a column.
pub(crate) fn payload_len(secret_bytes: u64, batch_symbols: usize, width: usize) -> u64 {
    let (symbols, batch, width) = (
        secret_bytes.div_ceil(SYMBOL_BYTES as u64),
        batch_symbols as u64,
        width as u64,
    );
    (symbols / batch * batch.div_ceil(width) + (symbols % batch).div_ceil(width))
        * SYMBOL_BYTES as u64
}
