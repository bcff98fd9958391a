//! What is to be delivered, from where, to whom, and against what.

mod set;
mod settings;
mod validate;

use keycast_graph::NodeId;
use serde::{Deserialize, Serialize};

pub use set::JobSet;
pub use settings::{DecoderChoice, Keys, Liars, Purpose, Scheme};
pub use validate::JobError;
pub(crate) use validate::{at_most, distinct};

use crate::{Jamming, Threat, Timing, sizing::Sizing};

/// Terminals that are to have the same key.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Group {
    pub(crate) name: String,
    pub(crate) members: Vec<NodeId>,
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
    pub(crate) sources: Vec<NodeId>,
    pub(crate) groups: Vec<Group>,
    pub(crate) threat: Threat,
    pub(crate) keys: Keys,
    pub(crate) scheme: Scheme,
    pub(crate) purpose: Purpose,
    pub(crate) key_bytes: u64,
    // What follows is left out where it has its default, so that a version 1 plan keeps its bytes.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) decoder: DecoderChoice,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) liars: Liars,
    /// In ascending order, like `avoided`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) trusted: Vec<NodeId>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) avoided: Vec<NodeId>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Job {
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
        let threat = self.planning_threat().with_timing(timing);
        if self.liars == Liars::Detect {
            // Lanes go unchecked, so a liar can only add errors that it knows. That holds of an
            // overwriter only if it is taken to know what it replaces, whatever the timing.
            let overwriters = if threat.jamming == Jamming::Overwrite {
                threat.jam
            } else {
                0
            };
            let readers = threat.readers().saturating_add(overwriters);
            return Threat::new().with_observe(readers).sizing();
        }
        let mut sizing = threat.sizing();
        sizing.allows_hashes &= self.decoder == DecoderChoice::Auto || sizing.writers == 0;
        sizing
    }

    /// Whether plan format 1 has a field for everything here.
    pub(crate) fn fits_version_1(&self) -> bool {
        is_default(&self.decoder)
            && is_default(&self.liars)
            && self.trusted.is_empty()
            && self.avoided.is_empty()
    }

    /// What a liar within the budget can do; never [`Liars::Best`].
    pub fn liars(&self) -> Liars {
        self.liars
    }

    /// The nodes at which the adversary is taken never to be, in ascending order. They may learn
    /// the key.
    pub fn trusted(&self) -> &[NodeId] {
        &self.trusted
    }

    pub(crate) fn trusts(&self, node: NodeId) -> bool {
        self.trusted.binary_search(&node).is_ok()
    }

    /// The nodes that take no part, in ascending order.
    pub fn avoided(&self) -> &[NodeId] {
        &self.avoided
    }

    /// Why lies could not be detected in this job, if they could not.
    pub(crate) fn obstacle_to_detection(&self) -> Option<&'static str> {
        match (
            self.threat.writers(),
            self.threat.observed_sources,
            self.decoder,
        ) {
            (0, ..) => None,
            (_, 1.., _) => Some("an observed source knows the points at which keys are checked"),
            (.., DecoderChoice::Correction) => {
                Some("detection rests on a hash, and the job asks for correction alone")
            }
            _ => None,
        }
    }

    /// Every member of every group, once for each of its groups.
    pub(crate) fn members(&self) -> impl Iterator<Item = NodeId> + Clone + '_ {
        self.groups.iter().flat_map(|group| &group.members).copied()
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
        // The planner that works on such a network makes no use of these.
        (job.trusted, job.avoided) = (Vec::new(), Vec::new());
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
