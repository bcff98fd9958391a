//! A job's settings that are chosen by a word.

use serde::{Deserialize, Serialize};

/// How the keys of different groups relate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Keys {
    /// Each group has randomness of its own. Groups may overlap, and may include a source.
    #[default]
    Independent,
    /// Groups may share one matrix, as in the paper, so that more groups cost no more. Other
    /// groups' keys then count against the reading budget: ℓ + 1 of them reveal part of a key.
    Threshold,
}

/// A way to turn a job into a plan.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Scheme {
    /// Whichever of the others has the best rate at the length asked for.
    #[default]
    Auto,
    /// Theorem 1: every node used is well connected and rebuilds a row.
    Full,
    /// Theorem 2: two matrices, so that some relays may be weakly connected.
    Partial,
    /// Lemma 1: disjoint paths to each terminal in turn.
    Paths,
    /// Terminals share lanes, and served terminals and chosen relays deal on.
    Routed,
}

/// How holders may tell altered lanes from honest ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum DecoderChoice {
    /// By hashes or by error correction, whichever has the better rate. Shares take correction
    /// wherever the paths allow it, unless timing is ordered.
    #[default]
    Auto,
    /// By error correction alone. It cannot fail, and also protects a terminal that is itself
    /// observed. It takes two spare paths for each liar, where hashes take one.
    Correction,
}

/// What the members of a group end up with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
#[non_exhaustive]
pub enum Purpose {
    /// The same random key.
    #[default]
    Key,
    /// The same message, chosen by the source.
    Message,
    /// One share each of a secret chosen by the source.
    #[non_exhaustive]
    Shares {
        /// How many shares recover the secret.
        threshold: usize,
        /// How many nodes together, participants or relays, learn nothing of it.
        privacy: usize,
    },
}

/// What a liar within the budget can do to a key.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Liars {
    /// Nothing: the key arrives all the same. Each liar costs two paths.
    #[default]
    Survive,
    /// It can stop the key, but can neither change nor learn it. Each liar costs one path.
    Detect,
    /// The stronger of the two that the network allows. A [`JobBuilder`](crate::JobBuilder) settles
    /// this, so no job has it.
    Best,
}
