//! What the two theorems share: nodes in order, each rebuilding a row from those before it.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use keycast_graph::NodeId;

use super::{
    Context, Task,
    router::{Route, pending_tags},
};
use crate::{
    blueprint::{Check, Handover, Holder, Lane},
    limits::MAX_LANES,
};

/// How many lanes holders get, and how they check them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Mode {
    pub(super) lanes: usize,
    pub(super) size: usize,
    pub(super) tags: bool,
}

impl Mode {
    /// The mode with this many lanes, if it leaves a key.
    pub(super) fn new(context: &Context<'_>, lanes: usize, tags: bool) -> Option<Self> {
        let sizing = context.sizing;
        let spare = sizing.writers.checked_add(if tags {
            sizing.fooled_holders
        } else {
            sizing.writers
        })?;
        let size = match context.shares_as_rows() {
            Some((threshold, _)) => Some(threshold)
                .filter(|&size| lanes == (size + spare).max(sizing.paths_needed()))?,
            None => lanes.checked_sub(spare)?,
        };
        let sound = !tags || (sizing.writers > 0 && sizing.allows_hashes);
        (sound && size > sizing.readers && (sizing.paths_needed()..=MAX_LANES).contains(&lanes))
            .then_some(Self { lanes, size, tags })
    }

    /// The check of a holder with these lanes.
    pub(super) fn check(&self, lanes: &[Lane], source: NodeId) -> Check {
        if self.lanes == self.size || lanes.iter().all(|lane| lane.is_direct(source)) {
            Check::Plain
        } else if self.tags {
            pending_tags()
        } else {
            Check::Correction
        }
    }
}

/// How a node is to get its row.
pub(super) enum Supply {
    /// From the first nodes of these routes.
    Lanes(Vec<Route>),
    /// Not at all: it is a terminal that is better off with its key straight from the source.
    Handover,
}

/// Gives out rows and points, going back from the terminals through only the nodes that they need.
pub(super) struct Rows {
    source: NodeId,
    terminals: BTreeMap<NodeId, u32>,
    /// Whether a terminal may hold a row of its own beside its group's.
    second_rows: bool,
    own_points: BTreeMap<NodeId, u32>,
    first_own_point: u32,
    /// The rows that each node must hold.
    needed: BTreeMap<NodeId, BTreeSet<u32>>,
    dealers: HashSet<NodeId>,
}

impl Rows {
    pub(super) fn new(context: &Context<'_>, task: &Task) -> Self {
        let terminals: BTreeMap<NodeId, u32> = context.terminals(task).into_iter().collect();
        Self {
            source: context.job.sources()[task.source],
            second_rows: task.targets.len() == 1 || context.sizing.readers == 0,
            own_points: BTreeMap::new(),
            first_own_point: terminals.values().max().map_or(1, |point| point + 1),
            needed: terminals
                .iter()
                .map(|(&node, &point)| (node, BTreeSet::from([point])))
                .collect(),
            dealers: HashSet::new(),
            terminals,
        }
    }

    /// The point of the node's key, if it is a terminal.
    pub(super) fn terminal_point(&self, node: NodeId) -> Option<u32> {
        self.terminals.get(&node).copied()
    }

    pub(super) fn is_needed(&self, node: NodeId) -> bool {
        self.needed.contains_key(&node)
    }

    /// Whether some later node takes a lane from this one.
    pub(super) fn deals_on(&self, node: NodeId) -> bool {
        self.dealers.contains(&node)
    }

    /// The holders, in order and not yet with their checks, and the handovers. `supply` is asked about
    /// each node that is needed, last first, and may name only nodes before it in `order`.
    pub(super) fn lay_out(
        mut self,
        order: &[NodeId],
        mut supply: impl FnMut(&Self, NodeId) -> Option<Supply>,
    ) -> Option<(Vec<Holder>, Vec<Handover>)> {
        let (mut holders, mut handovers) = (Vec::new(), Vec::new());
        for &node in order.iter().rev() {
            if !self.is_needed(node) {
                continue;
            }
            match (supply(&self, node)?, self.needed.remove(&node)?) {
                (Supply::Handover, _) => handovers.push(Handover {
                    from: self.source,
                    to: node,
                }),
                (Supply::Lanes(routes), rows) => {
                    for point in rows {
                        holders.push(Holder {
                            node,
                            point,
                            lanes: self.lanes(point, &routes)?,
                            check: Check::Plain,
                        });
                    }
                }
            }
        }
        holders.reverse();
        self.needed.is_empty().then_some((holders, handovers))
    }

    fn lanes(&mut self, row: u32, routes: &[Route]) -> Option<Vec<Lane>> {
        // First the lanes whose point is their origin's, then those that can have any.
        let mut points: Vec<Option<u32>> = Vec::new();
        for route in routes {
            let origin = route[0];
            let point = match self.terminal_point(origin) {
                // Lanes that enter the weak relays together share a row, so that they can be bundled.
                _ if origin == self.source => (route.len() > 2).then(|| self.own_point(route[1])),
                Some(point) if point == row => None,
                Some(point) if !points.contains(&Some(point)) => Some(point),
                // Members of one group have the same row, so a second one brings nothing new.
                Some(_) if !self.second_rows => return None,
                _ => {
                    let point = self.own_point(origin);
                    self.needed.entry(origin).or_default().insert(point);
                    Some(point)
                }
            };
            self.dealers.insert(origin);
            points.push(point);
        }
        let mut spare = (1..).filter(|&point| !points.contains(&Some(point)));
        let lanes = routes.iter().zip(&points).map(|(route, point)| {
            Some(Lane {
                point: point.or_else(|| spare.next())?,
                route: route.clone(),
            })
        });
        lanes.collect()
    }

    fn own_point(&mut self, node: NodeId) -> u32 {
        let next = self.first_own_point + self.own_points.len() as u32;
        *self.own_points.entry(node).or_insert(next)
    }
}

/// Drops the holders that no holder in `wanted` depends on.
pub(super) fn prune(holders: &mut Vec<Holder>, wanted: impl Fn(&Holder) -> bool) {
    let mut needed = HashSet::new();
    holders.reverse();
    holders.retain(|holder| {
        let keep = wanted(holder) || needed.contains(&(holder.node, holder.point));
        if keep {
            needed.extend(holder.lanes.iter().map(|lane| (lane.route[0], lane.point)));
        }
        keep
    });
    holders.reverse();
}
