//! The fewest nodes whose trust would give every weak terminal its paths.
//!
//! Whatever is trusted must include a node of every cut that is too small. So the search finds such a
//! cut, tries each of its nodes, and goes on breadth first. The first set that leaves none is smallest.

use std::collections::{BTreeMap, BTreeSet};

use keycast_graph::NodeId;

use super::Weak;
use crate::trust::Ways;

/// The links that all flows together may visit before the search stops trying every node of a cut.
const WORK: usize = 20_000_000;

type Nodes = BTreeSet<NodeId>;

/// The nodes, and whether they are known to be the fewest.
pub(super) fn fewest(weak: &[Weak<'_>]) -> (Vec<NodeId>, bool) {
    if weak.iter().any(|weak| weak.paths == 0) {
        return (Vec::new(), false);
    }
    let mut search = Search { weak, work: 0 };
    // Each set comes with the first terminal that it may leave weak. More trust never weakens one.
    let mut level = BTreeMap::from([(Nodes::new(), 0)]);
    while search.work < WORK {
        let mut next = BTreeMap::new();
        for (nodes, from) in &level {
            let Some((first, cut)) = search.small_cut(nodes, *from) else {
                return (nodes.iter().copied().collect(), true);
            };
            next.extend(
                cut.into_iter()
                    .map(|node| (nodes | &Nodes::from([node]), first)),
            );
            if search.work >= WORK {
                break;
            }
        }
        level = next;
    }
    (search.greedy().into_iter().collect(), false)
}

struct Search<'a> {
    weak: &'a [Weak<'a>],
    work: usize,
}

impl Search<'_> {
    /// The first terminal, from this one on, that is weak although these are trusted too, and its cut.
    fn small_cut(&mut self, more: &Nodes, from: usize) -> Option<(usize, Vec<NodeId>)> {
        self.weak
            .iter()
            .enumerate()
            .skip(from)
            .find_map(|(index, weak)| {
                let trusted: Nodes = weak.job.trusted().iter().chain(more).copied().collect();
                let trusted: Vec<NodeId> = trusted.into_iter().collect();
                let ways = Ways {
                    trusted: &trusted,
                    ..weak.reach.ways(weak.job, weak.source, weak.terminal)
                };
                let needed = weak.job.paths_needed();
                self.work = self.work.saturating_add(
                    ways.network
                        .trunks()
                        .len()
                        .saturating_mul(needed.saturating_mul(4)),
                );
                (ways.count(needed) < needed).then(|| (index, ways.cut(needed)))
            })
    }

    /// Takes one node of each small cut, and then leaves out those that turn out not to be needed.
    fn greedy(&mut self) -> Nodes {
        let (mut nodes, mut from) = (Nodes::new(), 0);
        while let Some((first, cut)) = self.small_cut(&nodes, from)
            && let Some(&node) = cut.first()
        {
            nodes.insert(node);
            from = first;
        }
        for node in nodes.clone() {
            nodes.remove(&node);
            if self.small_cut(&nodes, 0).is_some() {
                nodes.insert(node);
            }
        }
        nodes
    }
}
