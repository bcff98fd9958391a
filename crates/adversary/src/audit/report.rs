//! What an audit found.

use std::collections::BTreeSet;

use keycast::{Verdict, graph::NodeId};

use crate::{Advantage, Placement};

/// The result of an [`Audit`](crate::Audit). It does not depend on the number of threads.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The placements that the result covers: all within the budget, or the sample.
    pub placements: u64,
    /// Whether those are all within the budget.
    pub exhaustive: bool,
    /// The placements that were examined. A node that takes no part in the plan sees and sends
    /// nothing, so placements are made of the others.
    pub examined: u64,
    /// How many such placements there are, of which a sample is drawn if they are too many.
    pub population: f64,
    /// The length of the key in the batch that was probed and attacked.
    pub batch_symbols: usize,
    /// The most symbols of that key that any placement learns without observing its group. A jammer
    /// that overwrites under rushing is taken to read all that it sends, since it can test guesses.
    pub max_leak_symbols: usize,
    /// The most hash points that any placement learns something of, though they are not for it.
    /// They matter only where some node can write.
    pub max_exposed_hash_points: usize,
    /// The most symbols of a group's key that all the other groups' keys together reveal. Keys from
    /// one matrix promise nothing here.
    pub other_keys_leak_symbols: usize,
    /// One for each attack and each placement with a node that writes.
    pub attacks_run: u64,
    /// Those that left a terminal with no key or a wrong one, though the plan covers it. Where lies
    /// are only detected, only a wrong key counts.
    pub attacks_succeeded: u64,
    /// Where lies are only detected: the attacks that left a terminal with no key, as they may.
    pub attacks_stopped_keys: u64,
    /// The most symbols of a key that a placement could learn by jamming a member of its group, which
    /// the plan does not cover. Such a jammer tests guesses at what the member deals on.
    pub exempt_leak_symbols: usize,
    /// The placement that harmed most terminals, else leaked most, else had most lanes rejected.
    pub worst: Finding,
    /// The attacks that harmed a terminal which the plan does not cover: one of
    /// [`Plan::exempt_terminals`](keycast::Plan::exempt_terminals) that is itself observed.
    pub exempt_harms: u64,
    /// One of those attacks, with the terminals that it harmed.
    pub worst_exempt: Option<Finding>,
    /// The best strategy in the secrecy experiment. There is none unless the budget has a jammer that
    /// overwrites, or a strategy of your own guesses.
    pub distinguisher: Option<Distinguisher>,
    pub(super) promises_independence: bool,
    pub(super) has_writers: bool,
}

impl Report {
    /// Whether everything that the plan promises held.
    pub fn is_ok(&self) -> bool {
        self.max_leak_symbols == 0
            && (self.max_exposed_hash_points == 0 || !self.has_writers)
            && self.attacks_succeeded == 0
            && self
                .distinguisher
                .as_ref()
                .is_none_or(|best| !best.advantage.shows_leak())
            && (self.other_keys_leak_symbols == 0 || !self.promises_independence)
    }
}

/// A strategy and placement that tried to tell a secret from a decoy.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Distinguisher {
    /// The placement.
    pub placement: Placement,
    /// The strategy's name.
    pub attack: String,
    /// The index of the group whose key it guessed.
    pub group: usize,
    /// How it did, in trials that played no part in choosing it.
    pub advantage: Advantage,
}

/// What one placement achieved.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The placement.
    pub placement: Placement,
    /// The most symbols that it learns of a key whose group it does not observe.
    pub leak_symbols: usize,
    /// The index of that group, if it learns any.
    pub leaked_group: Option<usize>,
    /// The most symbols that it could learn of a key by jamming a member that it does not observe.
    pub exempt_leak_symbols: usize,
    /// How many hash points it learns something of, though they are not for it.
    pub exposed_hash_points: usize,
    /// The name of its most harmful attack, if it can write.
    pub attack: Option<String>,
    /// The terminals that this attack harmed: the group's index, the member, and how.
    pub harmed: Vec<(usize, NodeId, Verdict)>,
    /// The routes whose data was rejected during this attack.
    pub suspects: BTreeSet<Vec<NodeId>>,
}

impl Finding {
    /// Whether it gave more terminals a wrong key than the other, else harmed more, else leaked more,
    /// else had more routes rejected.
    pub fn is_worse_than(&self, other: &Self) -> bool {
        self.severity() > other.severity()
    }

    /// The greater, the worse.
    pub(super) fn severity(&self) -> [usize; 6] {
        let is_wrong = |harm: &&(usize, NodeId, Verdict)| harm.2 == Verdict::Wrong;
        [
            self.harmed.iter().filter(is_wrong).count(),
            self.harmed.len(),
            self.leak_symbols,
            self.exposed_hash_points,
            self.suspects.len(),
            usize::from(self.attack.is_some()),
        ]
    }

    /// The worse of the two; this one, if they are equally bad.
    pub(super) fn or_worse(self, other: Self) -> Self {
        if other.is_worse_than(&self) {
            other
        } else {
            self
        }
    }
}
