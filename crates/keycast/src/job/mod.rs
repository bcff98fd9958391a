//! What is to be delivered, from where, to whom, and against what.

mod builder;
mod validate;

use keycast_graph::{Network, NodeId};
use serde::{Deserialize, Serialize};

pub use builder::JobBuilder;
pub use validate::JobError;

use crate::{Threat, Timing, sizing::Sizing};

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

/// Terminals that are to have the same key.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Group {
    name: String,
    members: Vec<NodeId>,
}

impl Group {
    /// The group's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its members, in the order given.
    pub fn members(&self) -> &[NodeId] {
        &self.members
    }
}

/// A request for keys, a message or shares. Its node ids belong to the network it was built on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Job {
    sources: Vec<NodeId>,
    groups: Vec<Group>,
    threat: Threat,
    keys: Keys,
    scheme: Scheme,
    purpose: Purpose,
    key_bytes: u64,
    // What follows is left out where it has its default, so that a version 1 plan keeps its bytes.
    #[serde(default, skip_serializing_if = "is_default")]
    decoder: DecoderChoice,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Job {
    /// Starts a job on this network: 32-byte keys, an empty budget, the best scheme.
    pub fn builder(network: &Network) -> JobBuilder<'_> {
        JobBuilder::new(network)
    }

    /// The nodes that draw the randomness.
    pub fn sources(&self) -> &[NodeId] {
        &self.sources
    }

    /// The groups. Everywhere else a group is named by its index here.
    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    /// The budget that was asked for.
    pub fn threat(&self) -> Threat {
        self.threat
    }

    /// The budget that plans are held to. It is [`Job::threat`], except in secret sharing: a relay's
    /// row holds a valid share, so every node that is promised to learn nothing counts as a reader.
    pub fn planning_threat(&self) -> Threat {
        let threat = self.threat;
        match self.purpose {
            Purpose::Shares { privacy, .. } => {
                let observe = privacy.saturating_sub(threat.control);
                threat.with_observe(observe.max(threat.observe))
            }
            Purpose::Key | Purpose::Message => threat,
        }
    }

    /// The fewest disjoint paths over which a terminal that is not next to a source can be served.
    pub fn paths_needed(&self) -> usize {
        self.sizing(self.threat.timing).paths_needed()
    }

    /// What a plan for this job is sized to, if it is held to this timing.
    pub(crate) fn sizing(&self, timing: Timing) -> Sizing {
        let mut sizing = self.planning_threat().with_timing(timing).sizing();
        sizing.allows_hashes &= self.decoder == DecoderChoice::Auto || sizing.writers == 0;
        sizing
    }

    /// Whether plan format 1 has a field for everything here.
    pub(crate) fn fits_version_1(&self) -> bool {
        is_default(&self.decoder)
    }

    /// How holders may tell altered lanes from honest ones.
    pub fn decoder(&self) -> DecoderChoice {
        self.decoder
    }

    /// How the groups' keys may relate.
    pub fn keys(&self) -> Keys {
        self.keys
    }

    /// The scheme that was asked for.
    pub fn scheme(&self) -> Scheme {
        self.scheme
    }

    /// What is delivered.
    pub fn purpose(&self) -> Purpose {
        self.purpose
    }

    /// The length of each key, or of the message or secret.
    pub fn key_bytes(&self) -> u64 {
        self.key_bytes
    }

    /// The same job for another length.
    #[must_use]
    pub fn with_key_bytes(self, key_bytes: u64) -> Self {
        Self { key_bytes, ..self }
    }

    /// The same job by another scheme.
    #[must_use]
    pub fn with_scheme(self, scheme: Scheme) -> Self {
        Self { scheme, ..self }
    }

    /// The same job against another budget.
    #[must_use]
    pub fn with_threat(self, threat: Threat) -> Self {
        Self { threat, ..self }
    }

    /// The same job on a network that numbers its nodes otherwise.
    pub(crate) fn renamed(&self, rename: impl Fn(NodeId) -> NodeId) -> Self {
        let mut job = self.clone();
        let members = job.groups.iter_mut().flat_map(|group| &mut group.members);
        members
            .chain(&mut job.sources)
            .for_each(|node| *node = rename(*node));
        job
    }

    pub(crate) fn key_symbols(&self) -> u64 {
        self.key_bytes.div_ceil(crate::SYMBOL_BYTES as u64)
    }

    /// What a member is owed by one source for `symbols` of the job: its share of them, or that
    /// source's part of the material.
    pub(crate) fn owed_len(&self, symbols: usize) -> usize {
        symbols.div_ceil(match self.purpose {
            Purpose::Shares { threshold, privacy } => threshold - privacy,
            Purpose::Key | Purpose::Message => self.secret_sources(),
        })
    }

    /// How many sources' worth of material is left once the observed ones are mixed out.
    pub(crate) fn secret_sources(&self) -> usize {
        self.sources.len() - self.threat.observed_sources
    }
}
