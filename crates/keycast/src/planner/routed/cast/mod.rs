//! One cast of a routing, grown holder by holder.
//!
//! Every node outside the group that carries anything belongs to one *class*: a tree whose nodes see
//! only values of one row c. Its root is the source, a relay that holds row c, or a served terminal,
//! which knows B(0, c) for every c. A new holder takes one lane from each of d classes, old or new, over
//! nodes that are still free and then join those classes. So each view lies in one row, and the lanes
//! share no node. Members of the group may see anything and belong to no class.

mod lanes;

use keycast_graph::NodeId;

use super::{
    pricing::{Move, Pricing, links_of, tap_of},
    problem::Problem,
};
use crate::{
    blueprint::{Cast, Check, Delivery, Handover, Holder, Lane},
    planner::{router::pending_tags, rows::prune, topology::Link},
};

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Free,
    InClass,
    /// A member that has nothing yet.
    Waiting,
    /// A member that has the key but not the row, and so cannot deal.
    HasKey,
    HasRow,
}

/// A node of a class's tree.
#[derive(Clone, Copy)]
struct TreeNode {
    class: usize,
    node: NodeId,
    /// The tree node before it and the trunk between them, unless it is the root.
    parent: Option<(usize, usize)>,
    /// Whether B(0, c) already comes this far.
    carries_key_value: bool,
}

/// One way to ask for lanes.
#[derive(Clone, Copy)]
struct Ask {
    lanes: usize,
    /// Whether they may start at holders as well as at the source.
    dealers: bool,
    correction: bool,
}

type Moves = Vec<Vec<Move>>;

pub(super) struct CastBuilder<'a> {
    problem: &'a Problem<'a>,
    width: usize,
    size: usize,
    correction: bool,
    key_symbols: f64,
    lane_symbols: f64,
    states: Vec<State>,
    /// The root of each class. Class i has the point i + 1.
    roots: Vec<NodeId>,
    /// Parents come before their children.
    tree_nodes: Vec<TreeNode>,
    holders: Vec<Holder>,
    handovers: Vec<Handover>,
}

impl<'a> CastBuilder<'a> {
    pub(super) fn new(
        problem: &'a Problem<'a>,
        width: usize,
        correction: bool,
        length: usize,
    ) -> Self {
        Self {
            problem,
            width,
            size: width.saturating_add(problem.sizing.readers),
            correction,
            key_symbols: length as f64,
            lane_symbols: length.div_ceil(width) as f64,
            states: problem
                .is_member
                .iter()
                .map(|&member| if member { State::Waiting } else { State::Free })
                .collect(),
            roots: Vec::new(),
            tree_nodes: Vec::new(),
            holders: Vec::new(),
            handovers: Vec::new(),
        }
    }

    /// Serves a terminal or makes a relay a holder, if that can be done now.
    pub(super) fn serve(&mut self, pricing: &mut Pricing<'_>, node: NodeId, insist: bool) -> bool {
        let is_member = self.problem.is_member[node.index()];
        if !is_member
            && (self.states[node.index()] != State::Free
                || !(insist || self.has_parents_enough(node)))
        {
            return false;
        }
        let handover = self.cheapest_handover(pricing, node).filter(|_| is_member);
        match (self.cheapest_lanes(pricing, node), handover) {
            (Some((price, ask, moves)), other)
                if insist || other.is_none_or(|(other, _)| price < other) =>
            {
                self.commit(pricing, node, ask, moves)
            }
            (_, Some((_, link))) => {
                pricing.add(link.trunk, self.key_symbols);
                self.states[node.index()] = State::HasKey;
                self.handovers.push(Handover {
                    from: link.from,
                    to: node,
                });
            }
            _ => return false,
        }
        true
    }

    /// The delivery, without the relays that no terminal came to depend on.
    pub(super) fn finish(mut self) -> Delivery {
        prune(&mut self.holders, |holder| holder.point == 0);
        let casts = if self.holders.is_empty() {
            Vec::new()
        } else {
            vec![Cast {
                size: self.size,
                holders: self.holders,
            }]
        };
        Delivery::new(self.width, casts, self.handovers)
    }

    fn has_parents_enough(&self, node: NodeId) -> bool {
        let topology = self.problem.topology;
        let holders = topology
            .incoming(node)
            .iter()
            .filter(|link| self.holders.iter().any(|holder| holder.node == link.from));
        topology.direct(node).is_some()
            || holders.count() >= self.size.saturating_add(self.problem.sizing.writers)
    }

    /// Where nobody can write, members are as trustworthy as the source.
    fn trusts_members(&self) -> bool {
        self.problem.sizing.writers == 0
    }

    fn cheapest_handover(&self, pricing: &mut Pricing<'_>, node: NodeId) -> Option<(u64, Link)> {
        let topology = self.problem.topology;
        let has_key = |from: NodeId| {
            matches!(self.states[from.index()], State::HasKey | State::HasRow)
                && self.trusts_members()
        };
        let links = topology
            .incoming(node)
            .iter()
            .filter(|link| link.from == topology.source || has_key(link.from));
        links
            .map(|&link| (pricing.price(link.trunk, self.key_symbols, 0), link))
            .min_by_key(|&(price, _)| price)
    }

    /// The tree node and those before it, back to the root.
    fn ancestry(&self, tree_node: usize) -> impl Iterator<Item = &TreeNode> {
        std::iter::successors(Some(&self.tree_nodes[tree_node]), |tree_node| {
            tree_node.parent.map(|(parent, _)| &self.tree_nodes[parent])
        })
    }

    fn route(&self, moves: &[Move]) -> Vec<NodeId> {
        let mut route: Vec<NodeId> = tap_of(moves)
            .into_iter()
            .flat_map(|tap| self.ancestry(tap))
            .map(|tree_node| tree_node.node)
            .collect();
        route.reverse();
        for link in links_of(moves) {
            route.extend(route.is_empty().then_some(link.from));
            route.push(link.to);
        }
        route
    }

    fn commit(&mut self, pricing: &mut Pricing<'_>, node: NodeId, ask: Ask, mut moves: Moves) {
        let (source, for_terminal) = (
            self.problem.topology.source,
            self.problem.is_member[node.index()],
        );
        let is_direct = |moves: &Vec<Move>| self.route(moves) == [source, node];
        let is_safe = moves.iter().filter(|moves| is_direct(moves)).count() >= self.size;
        if is_safe {
            moves.retain(is_direct);
            moves.truncate(self.size);
        }
        let lanes = moves
            .iter()
            .map(|moves| Lane {
                route: self.route(moves),
                point: self.grow(pricing, moves, node),
            })
            .collect();
        let check = match ask.correction {
            _ if is_safe || self.trusts_members() => Check::Plain,
            true => Check::Correction,
            false => {
                for (trunk, load) in self.problem.tag_loads(node, ask.lanes) {
                    pricing.add(trunk, load * self.key_symbols);
                }
                pending_tags()
            }
        };
        self.states[node.index()] = if for_terminal {
            State::HasRow
        } else {
            State::InClass
        };
        let point = if for_terminal {
            0
        } else {
            self.found_class(node).0
        };
        self.holders.push(Holder {
            node,
            point,
            lanes,
            check,
        });
    }

    /// Returns the new class's point and its root tree node.
    fn found_class(&mut self, root: NodeId) -> (u32, usize) {
        self.tree_nodes.push(TreeNode {
            class: self.roots.len(),
            node: root,
            parent: None,
            carries_key_value: true,
        });
        self.roots.push(root);
        (self.roots.len() as u32, self.tree_nodes.len() - 1)
    }

    /// Adds a lane to the trees and the loads, and returns its point.
    fn grow(&mut self, pricing: &mut Pricing<'_>, moves: &[Move], target: NodeId) -> u32 {
        let is_member = &self.problem.is_member;
        let for_terminal = is_member[target.index()];
        let links: Vec<Link> = links_of(moves).collect();
        // A terminal's lane to a relay is B(0, r). It lies in the relay's own row, and founds no class.
        let mut tip = match tap_of(moves) {
            Some(tap) => Some(tap),
            None if !for_terminal && is_member[links[0].from.index()] => None,
            None => Some(self.found_class(links[0].from).1),
        };
        let point = tip.map_or(0, |tip| self.tree_nodes[tip].class as u32 + 1);
        let mut tree_node = tip;
        while let Some((at, (parent, trunk))) =
            tree_node.and_then(|at| Some((at, self.tree_nodes[at].parent?)))
        {
            if !(for_terminal && self.tree_nodes[at].carries_key_value) {
                pricing.add(trunk, self.lane_symbols);
            }
            self.tree_nodes[at].carries_key_value |= for_terminal;
            tree_node = Some(parent);
        }
        for link in links {
            pricing.add(link.trunk, self.lane_symbols);
            if !is_member[link.to.index()] {
                self.states[link.to.index()] = State::InClass;
            }
            if let Some(parent) = tip.filter(|_| link.to != target) {
                let class = self.tree_nodes[parent].class;
                self.tree_nodes.push(TreeNode {
                    class,
                    node: link.to,
                    parent: Some((parent, link.trunk)),
                    carries_key_value: for_terminal,
                });
                tip = Some(self.tree_nodes.len() - 1);
            }
        }
        point
    }
}
