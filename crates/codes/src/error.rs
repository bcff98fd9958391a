/// Why a code could not be built or applied. No variant holds the contents of a vector.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The dimension is zero or exceeds the length.
    #[error("a code of length {n} cannot have dimension {k}")]
    Dimension {
        /// The dimension asked for.
        k: usize,
        /// The length asked for.
        n: usize,
    },
    /// The code is longer than 65,536, or its matrix has more than 2^24 entries.
    #[error("a code of length {n} and dimension {k} is too large")]
    TooLarge {
        /// The dimension asked for.
        k: usize,
        /// The length asked for.
        n: usize,
    },
    /// The field has too few elements.
    #[error("the field has too few elements for {points} points")]
    FieldTooSmall {
        /// The number of points needed.
        points: usize,
    },
    /// Two points are equal.
    #[error("points {first} and {second} are equal")]
    RepeatedPoint {
        /// The position of the earlier.
        first: usize,
        /// The position of the later.
        second: usize,
    },
    /// A share would lie at zero, where no mask hides the secret.
    #[error("point {index} is zero, and a share there would reveal the secret")]
    ZeroPoint {
        /// The position of the point.
        index: usize,
    },
    /// The number of vectors does not fit.
    #[error("expected {expected} vectors, found {found}")]
    VectorCount {
        /// The number needed.
        expected: usize,
        /// The number given.
        found: usize,
    },
    /// A vector is not as long as the first.
    #[error("vector {index} has {found} symbols, but the first has {expected}")]
    VectorLength {
        /// The vector's position, counting the inputs and then the outputs.
        index: usize,
        /// The length of the first vector.
        expected: usize,
        /// The length of this one.
        found: usize,
    },
    /// A share's index is not below the code's length.
    #[error("there is no share {index} in a code of length {n}")]
    UnknownShare {
        /// The index given.
        index: usize,
        /// The code's length.
        n: usize,
    },
    /// A share was given twice.
    #[error("share {index} was given twice")]
    RepeatedShare {
        /// The share's index.
        index: usize,
    },
    /// There are too few shares to decode.
    #[error("{needed} shares are needed, but only {found} were given")]
    TooFewShares {
        /// The code's dimension.
        needed: usize,
        /// The number given.
        found: usize,
    },
    /// The shares contradict each other, and too few are spare to tell which are wrong.
    #[error("the shares disagree, and more than {correctable} of them are wrong")]
    Uncorrectable {
        /// How many wrong shares could have been corrected.
        correctable: usize,
    },
    /// The generator of randomness failed.
    #[error("no randomness for the masks: {reason}")]
    Randomness {
        /// The generator's own message.
        reason: String,
    },
}
