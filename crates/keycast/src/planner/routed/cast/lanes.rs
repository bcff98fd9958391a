//! The cheapest lanes for one new holder, as a flow over the classes and the free nodes.

use keycast_graph::NodeId;

use super::{Ask, CastBuilder, Moves, State};
use crate::planner::{
    routed::{
        pricing::{Move, Pricing, tap_of},
        problem::Problem,
    },
    router::{entry, exit},
};

impl CastBuilder<'_> {
    pub(super) fn cheapest_lanes(
        &self,
        pricing: &mut Pricing<'_>,
        node: NodeId,
    ) -> Option<(u64, Ask, Moves)> {
        let (sizing, fooled_holders) = (&self.problem.sizing, self.problem.sizing.fooled_holders);
        let lanes = self.size.saturating_add(sizing.writers);
        let mut find = |lanes: usize, dealers: bool, correction: bool| {
            let ask = Ask {
                lanes,
                dealers,
                correction,
            };
            self.find_lanes(pricing, node, ask)
                .map(|(price, moves)| (price, ask, moves))
        };
        if self.correction {
            // A holder with tags among them could be fooled, which the others' lanes do not allow for.
            let may_fall_back = sizing.allows_hashes && fooled_holders == 0;
            return find(lanes.saturating_add(sizing.writers), true, true)
                .or_else(|| may_fall_back.then(|| find(lanes, true, false))?);
        }
        let from_anyone = find(lanes.saturating_add(fooled_holders), true, false);
        let from_source = (fooled_holders > 0)
            .then(|| find(lanes, false, false))
            .flatten();
        from_anyone
            .into_iter()
            .chain(from_source)
            .min_by_key(|&(price, ..)| price)
    }

    /// A flow cannot see that two classes pass through one member, so that is checked afterwards, and
    /// such a class is then kept to the part of its tree that comes before any member.
    fn find_lanes(
        &self,
        pricing: &mut Pricing<'_>,
        target: NodeId,
        ask: Ask,
    ) -> Option<(u64, Moves)> {
        let topology = self.problem.topology;
        if ask.lanes > crate::limits::MAX_LANES {
            return None;
        }
        let mut curbed = vec![false; self.roots.len()];
        loop {
            self.lay_flow(pricing, target, ask, &curbed);
            let (price, moves) =
                pricing
                    .flow
                    .solve(2 * topology.nodes(), entry(target), ask.lanes)?;
            let routes: Vec<Vec<NodeId>> = moves.iter().map(|moves| self.route(moves)).collect();
            let shared = |node: NodeId| {
                routes
                    .iter()
                    .flatten()
                    .filter(|&&other| other == node)
                    .count()
                    > 1
            };
            let clash = moves
                .iter()
                .filter(|_| !self.trusts_members())
                .find_map(|moves| {
                    let tap = tap_of(moves)?;
                    let mut inner = self
                        .ancestry(tap)
                        .skip(1)
                        .filter(|tree_node| tree_node.parent.is_some());
                    inner
                        .any(|tree_node| shared(tree_node.node))
                        .then_some(self.tree_nodes[tap].class)
                });
            match clash {
                Some(class) => curbed[class] = true,
                None => return Some((price, moves)),
            }
        }
    }

    fn lay_flow(&self, pricing: &mut Pricing<'_>, target: NodeId, ask: Ask, curbed: &[bool]) {
        let Problem {
            topology,
            is_member,
            ..
        } = self.problem;
        let (source, for_terminal) = (topology.source, is_member[target.index()]);
        let (start, point_zero) = (2 * topology.nodes(), 2 * topology.nodes() + 1);
        let class_vertex = |class: usize| start + 2 + class;
        let member_copies = if self.trusts_members() { ask.lanes } else { 1 };
        pricing.flow.reset(class_vertex(self.roots.len()));
        let mut join = |from: usize, to: usize, copies: usize| {
            (0..copies).for_each(|_| pricing.flow.add(from, to, 0, None))
        };

        join(start, exit(source), ask.lanes);
        // All terminals have the same value for a relay, so only one of them can send it.
        join(start, point_zero, 1);
        for (node, &state) in (0..)
            .map(NodeId::new)
            .zip(&self.states)
            .filter(|&(node, _)| node != target && node != source)
        {
            match state {
                State::InClass => {}
                State::Free => join(entry(node), exit(node), 1),
                _ => join(entry(node), exit(node), member_copies),
            }
            if state == State::HasRow && ask.dealers {
                join(
                    if for_terminal { start } else { point_zero },
                    entry(node),
                    member_copies,
                );
            }
        }
        for (class, &root) in self
            .roots
            .iter()
            .enumerate()
            .filter(|&(_, &root)| ask.dealers || root == source)
        {
            match is_member[root.index()] {
                false => join(start, class_vertex(class), 1),
                true if for_terminal => join(exit(root), class_vertex(class), 1),
                true => {}
            }
        }

        // The price of bringing the target's value to each tree node, if a lane may go that way.
        let mut prices: Vec<Option<u64>> = Vec::with_capacity(self.tree_nodes.len());
        for (index, tree_node) in self.tree_nodes.iter().enumerate() {
            let price = tree_node.parent.map_or(Some(0), |(parent, trunk)| {
                let before = &self.tree_nodes[parent];
                let past_member = before.parent.is_some() && is_member[before.node.index()];
                let step = if for_terminal && tree_node.carries_key_value {
                    0
                } else {
                    pricing.price(trunk, self.lane_symbols, 0)
                };
                prices[parent]
                    .filter(|_| before.node != target && !(past_member && curbed[tree_node.class]))
                    .map(|price| (price + step).min(1 << 47))
            });
            prices.push(price);
            let is_tap =
                tree_node.parent.is_some() || self.states[tree_node.node.index()] == State::InClass;
            if let Some(price) = price.filter(|_| is_tap) {
                let to = if is_member[tree_node.node.index()] {
                    entry(tree_node.node)
                } else {
                    exit(tree_node.node)
                };
                pricing.flow.add(
                    class_vertex(tree_node.class),
                    to,
                    price,
                    Some(Move::Tap(index)),
                );
            }
        }

        for &link in topology
            .links
            .iter()
            .filter(|link| self.states[link.to.index()] != State::InClass && link.from != target)
        {
            let trusted = |node: NodeId| {
                node == source
                    || node == target
                    || (self.trusts_members() && is_member[node.index()])
            };
            for copy in 0..if trusted(link.from) && trusted(link.to) {
                ask.lanes
            } else {
                1
            } {
                let price = pricing.price(link.trunk, self.lane_symbols, copy).max(1);
                pricing.flow.add(
                    exit(link.from),
                    entry(link.to),
                    price,
                    Some(Move::Cross(link)),
                );
            }
        }
    }
}
