//! What the adversary may do, and what that costs in connectivity.
//!
//! The adversary knows the network and the plan, has unlimited computing power, and picks its
//! nodes before a batch starts. It never writes at a source.

use serde::{Deserialize, Serialize};

/// What a node that is jammed but not observed can do to the symbols it sends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Jamming {
    /// It adds an offset to a symbol that it does not see.
    Additive,
    /// It replaces the symbol, or drops the message.
    #[default]
    Overwrite,
}

/// When the adversary may use what it has observed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Timing {
    /// The paper's model: a jammer cannot use what is seen downstream of it. A plan whose links
    /// form a cycle has no downstream, and is held to [`Timing::Rushing`] instead.
    Ordered,
    /// A real network: a jammer may wait, and use everything that has been observed anywhere.
    #[default]
    Rushing,
}

/// The adversary's budget.
///
/// ```
/// let threat = keycast::Threat::new().with_observe(1).with_control(1);
/// assert_eq!(threat.paths_needed(), 4);
/// assert_eq!(threat.capacity(7), 4);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Threat {
    /// Nodes that it only reads (the paper's ℓ_o).
    pub observe: usize,
    /// Nodes at which it only writes (ℓ_e).
    pub jam: usize,
    /// Nodes at which it reads and writes (ℓ_oe).
    pub control: usize,
    /// Sources that it reads, on top of the above (x).
    pub observed_sources: usize,
    /// How the jammed nodes write.
    pub jamming: Jamming,
    /// When it may use what it reads.
    pub timing: Timing,
}

impl Threat {
    /// An empty budget, with overwrite jamming and rushing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the number of nodes that are only read.
    #[must_use]
    pub fn with_observe(self, observe: usize) -> Self {
        Self { observe, ..self }
    }

    /// Sets the number of nodes that are only written.
    #[must_use]
    pub fn with_jam(self, jam: usize) -> Self {
        Self { jam, ..self }
    }

    /// Sets the number of nodes that are read and written.
    #[must_use]
    pub fn with_control(self, control: usize) -> Self {
        Self { control, ..self }
    }

    /// Sets the number of sources that are read.
    #[must_use]
    pub fn with_observed_sources(self, observed_sources: usize) -> Self {
        Self {
            observed_sources,
            ..self
        }
    }

    /// Sets the jamming model.
    #[must_use]
    pub fn with_jamming(self, jamming: Jamming) -> Self {
        Self { jamming, ..self }
    }

    /// Sets the timing model.
    #[must_use]
    pub fn with_timing(self, timing: Timing) -> Self {
        Self { timing, ..self }
    }

    /// How many nodes can write (t).
    pub fn writers(&self) -> usize {
        self.jam.saturating_add(self.control)
    }

    /// How many nodes, sources aside, can read (ℓ).
    pub fn readers(&self) -> usize {
        self.observe.saturating_add(self.control)
    }

    /// The fewest disjoint paths over which a terminal that is not next to the source can be served.
    ///
    /// This is Lemma 1's condition, unless a source is observed while some node can write. Hashes
    /// are worthless then, and error correction takes 2t + ℓ + 1 paths.
    pub fn paths_needed(&self) -> usize {
        if self.allows_hashes() {
            self.paths_for_votes()
        } else {
            self.paths_for_correction()
        }
    }

    /// The paper's capacity of a terminal with this many disjoint paths, in key symbols per use of
    /// a link: κ − observe − jam − 2·control, or 0 where Lemma 1's condition fails.
    pub fn capacity(&self, connectivity: usize) -> usize {
        if connectivity < self.paths_for_votes() {
            return 0;
        }
        connectivity
            .saturating_sub(self.readers())
            .saturating_sub(self.writers())
    }

    /// An observed source gives away every hash point, so that a writer forges at will.
    pub(crate) fn allows_hashes(&self) -> bool {
        self.observed_sources == 0 || self.writers() == 0
    }

    /// Whether a relay may work out lanes from a row that it cannot check. A blind overwriter would
    /// choose which value of the row it passes on to an observed node.
    pub(crate) fn allows_packing(&self) -> bool {
        self.jam == 0 || self.jamming == Jamming::Additive || self.readers() == 0
    }

    pub(crate) fn paths_for_votes(&self) -> usize {
        // A blind overwriter can join a fake majority; a blind adder fails its own hash.
        let fakers = if self.jamming == Jamming::Overwrite {
            self.jam
        } else {
            0
        };
        self.writers()
            .saturating_add(self.readers())
            .saturating_add(fakers)
            .saturating_add(1)
    }

    pub(crate) fn paths_for_correction(&self) -> usize {
        self.writers()
            .saturating_mul(2)
            .saturating_add(self.readers())
            .saturating_add(1)
    }

    /// How many honest holders a rushing adversary can turn into liars, by reading a holder's hash
    /// point and then forging its lanes.
    pub(crate) fn turncoats(&self, timing: Timing) -> usize {
        if timing == Timing::Rushing && self.writers() > 0 {
            self.observe
        } else {
            0
        }
    }
}
