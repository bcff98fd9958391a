//! The cheapest way to bring a secret to some nodes at given link prices, with the help of trusted nodes.
//!
//! The secret travels along a chain: from the source to a trusted node, which deals it again to the
//! next, and so on to the terminal. Each step is a handover over one link, or Lemma 1 over paths that
//! share only trusted nodes. Dijkstra's search over the trusted nodes finds the chain, and a
//! minimum-cost flow finds each step.

use std::collections::{BTreeMap, BTreeSet};

use keycast_graph::NodeId;

use super::{
    Context,
    router::{Route, Router, Unicast, entry, exit, route_of},
    topology::Topology,
};
use crate::{blueprint::Delivery, limits::MAX_LANES, sizing::Sizing, trust::Dominators};

/// What stays the same for one source, whatever the prices.
pub(super) struct Chains<'a> {
    topology: &'a Topology,
    sizing: Sizing,
    prefers_correction: bool,
    /// The trusted nodes that may deal again, in ascending order. Sources never do.
    relays: Vec<NodeId>,
    /// There are none without relays.
    dominators: Option<Dominators>,
}

/// What a symbol costs.
#[derive(Clone, Copy)]
pub(super) struct Prices<'a> {
    /// On each trunk.
    pub(super) links: &'a [u64],
    /// The secret's length, for hashes and rounding. Without one they do not count.
    pub(super) length: Option<usize>,
}

/// The best way to a node so far: its cost per symbol, and the last step unless it has the secret.
type Best = BTreeMap<NodeId, (f64, Option<(NodeId, Delivery)>)>;

impl<'a> Chains<'a> {
    pub(super) fn new(context: &'a Context<'_>, source: usize) -> Self {
        let (job, topology) = (context.job, &context.topologies[source]);
        let relays = job
            .trusted()
            .iter()
            .copied()
            .filter(|node| !job.sources().contains(node));
        let relays: Vec<NodeId> = relays.collect();
        Self {
            topology,
            sizing: context.sizing,
            prefers_correction: context.prefers_correction(),
            dominators: (!relays.is_empty())
                .then(|| Dominators::new(context.reach.view(source), topology.source)),
            relays,
        }
    }

    fn is_relay(&self, node: NodeId) -> bool {
        self.relays.binary_search(&node).is_ok()
    }

    /// The trusted nodes that every way to this one passes, the nearest to it first.
    pub(super) fn gates(&self, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        let cut_nodes = self
            .dominators
            .iter()
            .flat_map(move |all| all.cut_nodes(node));
        cut_nodes.filter(|&node| self.is_relay(node))
    }

    /// The cost per symbol, and the deliveries in order. For one terminal there is no cheaper way.
    /// Further ones start from any trusted node that has the secret by then.
    pub(super) fn cheapest(
        &self,
        router: &mut Router,
        prices: Prices<'_>,
        terminals: &[NodeId],
    ) -> Option<(f64, Vec<Delivery>)> {
        let (mut total, mut deliveries, mut dealers) =
            (0.0, Vec::new(), vec![self.topology.source]);
        for &terminal in terminals {
            let mut search = |hashes| self.search(router, prices, &dealers, terminal, hashes);
            let careful = self.prefers_correction.then(|| search(false)).flatten();
            let mut best = careful.or_else(|| search(true))?;
            total += best[&terminal].0;
            let (start, mut node) = (deliveries.len(), terminal);
            while let Some((_, Some((from, delivery)))) = best.remove(&node) {
                let dealer = Some(from).filter(|&from| from != self.topology.source);
                deliveries.insert(start, Delivery { dealer, ..delivery });
                dealers.extend(self.is_relay(node).then_some(node));
                node = from;
            }
        }
        Some((total, deliveries))
    }

    /// Without `hashes`, the last step uses none.
    fn search(
        &self,
        router: &mut Router,
        prices: Prices<'_>,
        dealers: &[NodeId],
        terminal: NodeId,
        hashes: bool,
    ) -> Option<Best> {
        let mut best: Best = dealers
            .iter()
            .map(|&dealer| (dealer, (0.0, None)))
            .collect();
        let cost = |best: &Best, node| best.get(&node).map_or(f64::INFINITY, |way| way.0);
        let mut open = [&self.relays[..], &[self.topology.source, terminal]].concat();
        open.sort_unstable();
        open.dedup();
        let mut has_changed = true;
        loop {
            // Handovers come first. They are quick to try, and their costs end the flows early.
            while has_changed {
                has_changed = self.hand_over(prices, &mut best, &open, terminal);
            }
            router.work += open.len() as u64;
            let nearest =
                |&a: &usize, &b: &usize| cost(&best, open[a]).total_cmp(&cost(&best, open[b]));
            let from = open.remove((0..open.len()).min_by(nearest)?);
            let so_far = best.get(&from)?.0;
            if from == terminal {
                return Some(best);
            }
            let passed: BTreeSet<NodeId> = self.gates(from).chain([from]).collect();
            for &to in &open {
                // Dealing again at a gate never costs more than passing through it.
                if self
                    .gates(to)
                    .next()
                    .is_some_and(|gate| !passed.contains(&gate))
                {
                    continue;
                }
                let ceiling = cost(&best, to).min(cost(&best, terminal)) - so_far;
                if ceiling <= 0.0 || to == self.topology.source {
                    continue;
                }
                let hashes = hashes || to != terminal;
                if let Some((step, delivery)) =
                    self.step(router, prices, [from, to], ceiling, hashes)
                {
                    best.insert(to, (so_far + step, Some((from, delivery))));
                    has_changed = true;
                }
            }
        }
    }

    /// Tries one handover to each of the open nodes, and returns whether any was cheaper.
    fn hand_over(
        &self,
        prices: Prices<'_>,
        best: &mut Best,
        open: &[NodeId],
        terminal: NodeId,
    ) -> bool {
        let mut improved = false;
        for link in open.iter().flat_map(|&to| self.topology.incoming(to)) {
            let Some(&(before, _)) = best.get(&link.from).filter(|_| link.from != terminal) else {
                continue;
            };
            let cost = before + prices.links[link.trunk] as f64;
            if best.get(&link.to).is_none_or(|way| cost < way.0) {
                best.insert(
                    link.to,
                    (
                        cost,
                        Some((link.from, Delivery::handover(link.from, link.to))),
                    ),
                );
                improved = true;
            }
        }
        improved
    }

    /// The cheapest delivery by Lemma 1, if it costs less than the ceiling.
    fn step(
        &self,
        router: &mut Router,
        prices: Prices<'_>,
        ends: [NodeId; 2],
        mut ceiling: f64,
        hashes: bool,
    ) -> Option<(f64, Delivery)> {
        let (mut best, mut before) = (None, None);
        for lanes in self.sizing.paths_needed()..=MAX_LANES {
            let Some((price, routes)) = self.routes(router, prices.links, ends, lanes) else {
                break;
            };
            let price = price as f64;
            for way in Unicast::all(&self.sizing, lanes) {
                let cost = match prices.length {
                    Some(length) => price * way.lane_symbols(length) / length as f64,
                    None => price / way.width as f64,
                };
                if cost < ceiling && (hashes || !way.uses_hashes()) {
                    ceiling = cost;
                    best = Some((cost, way.delivery(ends[1], routes.clone())));
                }
            }
            // Each further path widens the key by one symbol, and costs at least as much as the last.
            // Once that is above the ceiling, more paths cannot bring the average below it.
            if before.map_or(price / lanes as f64, |before| price - before) >= ceiling {
                break;
            }
            before = Some(price);
        }
        best
    }

    /// The cheapest routes that share no node but trusted ones.
    fn routes(
        &self,
        router: &mut Router,
        prices: &[u64],
        [from, to]: [NodeId; 2],
        count: usize,
    ) -> Option<(u64, Vec<Route>)> {
        let is_safe = |node: NodeId| node == from || node == to || self.is_relay(node);
        let copies = |is_safe: bool| 0..if is_safe { count } else { 1 };
        router.reset(2 * self.topology.nodes());
        for node in (0..self.topology.nodes()).map(NodeId::new) {
            if node != from && node != to {
                copies(is_safe(node)).for_each(|_| router.add(entry(node), exit(node), 0, None));
            }
        }
        for &link in &self.topology.links {
            for _ in copies(is_safe(link.from) && is_safe(link.to)) {
                router.add(
                    exit(link.from),
                    entry(link.to),
                    prices[link.trunk],
                    Some(link),
                );
            }
        }
        let (price, paths) = router.solve(exit(from), entry(to), count)?;
        Some((price, paths.iter().map(|links| route_of(links)).collect()))
    }
}
