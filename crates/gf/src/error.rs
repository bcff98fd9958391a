use crate::Engine;

/// Why bytes could not be read as symbols, or an engine could not be chosen.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The bytes are not as many as the symbols take.
    #[error("expected {expected} bytes of symbols, found {found}")]
    Length {
        /// The bytes that the symbols take.
        expected: usize,
        /// The bytes given.
        found: usize,
    },
    /// The bytes of one symbol encode no element of the field.
    #[error("symbol {index} is not an element of the field")]
    NotCanonical {
        /// The position of the first such symbol.
        index: usize,
    },
    /// No engine has this name.
    #[error(
        "unknown engine {name:?}: the engines are avx512, vpclmulqdq, avx2, pclmulqdq and portable"
    )]
    UnknownEngine {
        /// The name given.
        name: String,
    },
    /// The engine needs instructions that this processor lacks.
    #[error("this processor cannot run the {engine} engine")]
    UnsupportedEngine {
        /// The engine asked for.
        engine: Engine,
    },
}
