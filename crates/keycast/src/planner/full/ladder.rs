//! Which nodes can hold a row, and in what order.

use std::collections::{BTreeSet, VecDeque};

use keycast_graph::NodeId;

use crate::planner::{
    Context, Task,
    loads::Loads,
    router::Route,
    topology::{Link, Topology},
};

/// The nodes that can hold a row with d lanes, in an order, and the links that go up that order.
pub(super) struct Ladder {
    pub(super) order: Vec<NodeId>,
    pub(super) rank: Vec<Option<usize>>,
    pub(super) topology: Topology,
}

impl Ladder {
    pub(super) fn new(context: &Context<'_>, source: usize, lanes: usize) -> Self {
        let topology = &context.topologies[source];
        let mut order = spread(context, topology, lanes);
        // Without cycles, a node can wait for all its parents and have the choice among them.
        if let Ok(topological) = keycast_graph::topological_order(context.reach.view(source)) {
            let able: BTreeSet<NodeId> = order.into_iter().collect();
            order = topological
                .into_iter()
                .filter(|node| able.contains(node))
                .collect();
        }
        let mut rank = vec![None; topology.nodes()];
        for (index, node) in std::iter::once(&topology.source).chain(&order).enumerate() {
            rank[node.index()] = Some(index);
        }
        let topology = topology.filter(|link| {
            rank[link.from.index()].is_some() && rank[link.from.index()] < rank[link.to.index()]
        });
        Self {
            order,
            rank,
            topology,
        }
    }

    pub(super) fn first_missing(&self, context: &Context<'_>, task: &Task) -> Option<NodeId> {
        context
            .terminals(task)
            .into_iter()
            .map(|(node, _)| node)
            .find(|node| self.rank[node.index()].is_none())
    }

    /// Disjoint routes without a flow. Walkers go back from the target, the one highest in the order
    /// first, each to a parent that no other stands on. There always is one, since a node has at least
    /// as many parents as there are walkers, and all nodes left behind are higher still.
    pub(super) fn descend(
        &self,
        loads: &Loads<'_>,
        target: NodeId,
        count: usize,
        symbols: f64,
    ) -> Option<Vec<Route>> {
        let source = self.topology.source;
        let mut routes = vec![vec![target]; count];
        let mut heads = vec![target; count];
        while let Some(walker) = (0..count)
            .filter(|&walker| heads[walker] != source)
            .max_by_key(|&walker| self.rank[heads[walker].index()])
        {
            let free = self
                .topology
                .incoming(heads[walker])
                .iter()
                .filter(|link| link.from == source || !heads.contains(&link.from));
            let cost = |link: &&Link| {
                (
                    link.from != source,
                    loads.utilisation(link.trunk, symbols).to_bits(),
                )
            };
            heads[walker] = free.min_by_key(cost)?.from;
            routes[walker].push(heads[walker]);
        }
        routes.iter_mut().for_each(|route| route.reverse());
        Some(routes)
    }
}

/// The nodes that can hold a row, in an order in which they can get it. A neighbour of the source that
/// lacks parents waits until nothing else can move, since it must make up for them on its direct link.
fn spread(context: &Context<'_>, topology: &Topology, lanes: usize) -> Vec<NodeId> {
    let mut children = vec![Vec::new(); topology.nodes()];
    let mut supply = vec![0_usize; topology.nodes()];
    let mut neighbours = BTreeSet::new();
    for link in &topology.links {
        if link.from == topology.source {
            supply[link.to.index()] = context.network.trunks()[link.trunk].links();
            neighbours.insert(link.to);
        } else {
            children[link.from.index()].push(link.to);
        }
    }
    let mut ready: VecDeque<NodeId> = neighbours
        .iter()
        .copied()
        .filter(|node| supply[node.index()] >= lanes)
        .collect();
    let mut order = Vec::new();
    while let Some(node) = ready.pop_front().or_else(|| {
        neighbours
            .iter()
            .rev()
            .copied()
            .max_by_key(|node| supply[node.index()])
    }) {
        neighbours.remove(&node);
        supply[node.index()] = supply[node.index()].max(lanes);
        order.push(node);
        for &child in &children[node.index()] {
            supply[child.index()] += 1;
            ready.extend((supply[child.index()] == lanes).then_some(child));
        }
    }
    order
}
