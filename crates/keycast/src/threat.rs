//! What the adversary may do, and what that costs in connectivity.
//!
//! The adversary knows the network and the plan, has unlimited computing power, and picks its
//! nodes before a batch starts. It never writes at a source.

use serde::{Deserialize, Serialize};

use crate::sizing::Sizing;

/// What a node that is jammed but not observed can do to the symbols it sends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Jamming {
    /// It adds an offset to a symbol that it does not see.
    Additive,
    /// It replaces the message or any part of it, or drops it. Under [`Timing::Rushing`] that makes
    /// it a reader: see [`Threat::reading_jammers`].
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

    /// How many jammers count as readers besides [`Threat::readers`]: all of them if they overwrite
    /// under rushing, and otherwise none.
    ///
    /// Such a jammer overwrites a lane with a guess and delays an honest lane. The moment at which
    /// the holder goes on then tells it whether the guess was right.
    pub fn reading_jammers(&self) -> usize {
        match (self.jamming, self.timing) {
            (Jamming::Overwrite, Timing::Rushing) => self.jam,
            _ => 0,
        }
    }

    /// The fewest disjoint paths over which a terminal that is not next to the source can be served.
    ///
    /// This is Lemma 1's condition, unless a source is observed while some node can write. Hashes
    /// are worthless then, and error correction takes 2t + ℓ + 1 paths, and one more for each
    /// of the [jammers that read](Threat::reading_jammers).
    pub fn paths_needed(&self) -> usize {
        self.sizing().paths_needed()
    }

    /// The paper's capacity of a terminal with this many disjoint paths, in key symbols per use of
    /// a link: κ − observe − jam − 2·control, or 0 where Lemma 1's condition fails.
    pub fn capacity(&self, connectivity: usize) -> usize {
        if connectivity < self.sizing().paths_for_votes() {
            return 0;
        }
        connectivity
            .saturating_sub(self.readers())
            .saturating_sub(self.writers())
    }

    /// What plans are sized to against this budget.
    pub(crate) fn sizing(&self) -> Sizing {
        let overwriters = match self.jamming {
            Jamming::Overwrite => self.jam,
            Jamming::Additive => 0,
        };
        let can_rush = self.timing == Timing::Rushing && self.writers() > 0;
        Sizing {
            readers: self.readers().saturating_add(self.reading_jammers()),
            writers: self.writers(),
            blind_overwriters: overwriters - self.reading_jammers(),
            fooled_holders: if can_rush { self.observe } else { 0 },
            // An observed source gives away every hash point, so that a writer forges at will.
            allows_hashes: self.observed_sources == 0 || self.writers() == 0,
            // This decides how channels are numbered, so it must never change for a stored plan.
            allows_packing: overwriters == 0 || self.readers() == 0,
        }
    }
}
