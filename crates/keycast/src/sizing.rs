//! The numbers to which matrices and lanes are sized. The planners and the checker both read them
//! here, so they cannot disagree on what a budget costs.

/// What a budget comes to under one timing model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sizing {
    /// How many rows a matrix must hide its key from (ℓ).
    pub(crate) readers: usize,
    /// How many nodes can alter lanes that a holder must do without (t).
    pub(crate) writers: usize,
    /// The writers that overwrite and are not among the readers. They can join a fake majority,
    /// while a blind adder fails its own hash.
    pub(crate) blind_overwriters: usize,
    /// How many honest holders a rushing adversary can turn into liars, by reading a holder's hash
    /// point and then forging its lanes.
    pub(crate) fooled_holders: usize,
    /// Whether holders may use tags and votes, in place of error correction.
    pub(crate) allows_hashes: bool,
    /// Whether a relay may work out lanes from a row that it cannot check. A blind overwriter would
    /// choose which value of the row it passes on to an observed node.
    pub(crate) allows_packing: bool,
}

impl Sizing {
    /// The fewest disjoint paths over which a node that is not next to the source can be served.
    pub(crate) fn paths_needed(&self) -> usize {
        if self.allows_hashes {
            self.paths_for_votes()
        } else {
            self.paths_for_correction()
        }
    }

    /// Lemma 1's condition.
    pub(crate) fn paths_for_votes(&self) -> usize {
        self.writers
            .saturating_add(self.readers)
            .saturating_add(self.blind_overwriters)
            .saturating_add(1)
    }

    pub(crate) fn paths_for_correction(&self) -> usize {
        self.writers
            .saturating_mul(2)
            .saturating_add(self.readers)
            .saturating_add(1)
    }

    /// The sizing of the first release, which took every jammer to learn nothing.
    pub(crate) fn with_blind_jammers(self, jammers: usize) -> Self {
        Self {
            readers: self.readers.saturating_sub(jammers),
            blind_overwriters: self.blind_overwriters.saturating_add(jammers),
            ..self
        }
    }
}
