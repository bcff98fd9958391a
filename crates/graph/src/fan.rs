//! The search behind every connectivity question: a largest *fan*, that is, routes into one target
//! that share no other node and start at distinct *anchors*.
//!
//! A node that the source links to is always an anchor, so with no other anchors a fan is a set of
//! disjoint paths from the source. Callers may add nodes of known connectivity, which lets a
//! search stop near its target. Links straight from the source to the target are left to them.
//!
//! This is Ford–Fulkerson on the split graph (an entry and an exit per node, joined by a unit arc),
//! searched backwards from the target and never built. All of the flow is `next`, and a search
//! touches only the nodes it visits, so its cost does not depend on the size of the network.
//!
//! A fan can also be moved from one target to another. Its routes then lie *loose* where they
//! ended, and a search that reaches a loose end extends that route and need not find an anchor.

use crate::{Network, NodeId, distances};

/// The strength of a node that the source links to: it anchors a route at every level.
const UNCUTTABLE: usize = usize::MAX;

pub(crate) struct Fan<'a> {
    network: &'a Network,
    source: NodeId,
    /// Nodes that can carry a route: those the source reaches, but not the source.
    relays: Vec<bool>,
    /// A node is an anchor in searches whose level is at most this.
    strength: Vec<usize>,
    target: NodeId,
    level: usize,
    /// Where the route through a node goes on to, if it carries one. A loose end leads to the
    /// source, so that searches take it for an anchor.
    next: Vec<Option<NodeId>>,
    /// Every node whose `next` may be set, some more than once.
    touched: Vec<NodeId>,
    /// The anchor of each route.
    starts: Vec<NodeId>,
    /// The latest search: the nodes whose entry it reached, marked in `seen` with `epoch`.
    queue: Vec<NodeId>,
    seen: Vec<u64>,
    epoch: u64,
    /// For a reached entry, the exit and the entry that it was reached through.
    came_from: Vec<(NodeId, NodeId)>,
    /// Links examined so far.
    work: usize,
}

impl<'a> Fan<'a> {
    pub(crate) fn new(network: &'a Network, source: NodeId) -> Self {
        let count = network.node_count();
        let mut strength = vec![0; count];
        for (neighbour, _) in network.successors(source) {
            strength[neighbour.index()] = UNCUTTABLE;
        }
        strength[source.index()] = UNCUTTABLE;
        let relays = distances(network, source)
            .into_iter()
            .map(|hops| hops > Some(0));
        Self {
            network,
            source,
            relays: relays.collect(),
            strength,
            target: source,
            level: UNCUTTABLE,
            next: vec![None; count],
            touched: Vec::new(),
            starts: Vec::new(),
            queue: Vec::new(),
            seen: vec![0; count],
            epoch: 0,
            came_from: vec![(source, source); count],
            work: 0,
        }
    }

    /// The relays that can send to `node`.
    pub(crate) fn parents(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let all = self.network.predecessors(node).map(|(parent, _)| parent);
        all.filter(|parent| self.relays[parent.index()])
    }

    /// Records that `node` has at least this connectivity, so that it can anchor routes.
    pub(crate) fn vouch(&mut self, node: NodeId, connectivity: usize) {
        let strength = &mut self.strength[node.index()];
        *strength = connectivity.max(*strength);
    }

    pub(crate) fn strength(&self, node: NodeId) -> usize {
        self.strength[node.index()]
    }

    pub(crate) fn work(&self) -> usize {
        self.work
    }

    /// Finds a largest set of routes from the source's neighbours, and returns how many.
    pub(crate) fn grow_from_source(&mut self, target: NodeId) -> usize {
        self.grow(target, UNCUTTABLE, usize::MAX)
    }

    /// Finds up to `limit` routes from anchors of strength `level` (at least 1) or more, and
    /// returns how many. Parents that are anchors are taken first, strongest first.
    pub(crate) fn grow(&mut self, target: NodeId, level: usize, limit: usize) -> usize {
        for node in self.touched.drain(..) {
            self.next[node.index()] = None;
        }
        (self.target, self.level) = (target, level);
        let mut starts = std::mem::take(&mut self.starts);
        starts.clear();
        starts.extend(
            self.parents(target)
                .filter(|&parent| self.is_anchor(parent)),
        );
        starts.sort_by_key(|&parent| std::cmp::Reverse(self.strength(parent)));
        starts.truncate(limit);
        for &parent in &starts {
            self.next[parent.index()] = Some(target);
            self.touched.push(parent);
        }
        self.starts = starts;
        while self.starts.len() < limit
            && let Some(anchor) = self.search()
        {
            self.reroute(anchor);
        }
        self.starts.len()
    }

    /// Finds up to `limit` routes from the source's neighbours by re-using the last ones, and
    /// returns how many. It is quick if `target` is near the last target. It must not follow
    /// `grow`, and leaves `starts` without meaning.
    pub(crate) fn move_to(&mut self, target: NodeId, limit: usize) -> usize {
        for (parent, _) in self.network.predecessors(self.target) {
            if self.next[parent.index()] == Some(self.target) {
                self.next[parent.index()] = Some(self.source);
            }
        }
        // A route through the new target now ends there.
        let mut node = target;
        while let Some(onward) = self.next[node.index()].take() {
            node = onward;
        }
        self.target = target;
        for (parent, _) in self.network.predecessors(target) {
            let supply = self.next[parent.index()].unwrap_or(parent);
            if self.relays[parent.index()] && self.is_anchor(supply) {
                self.next[parent.index()] = Some(target);
                self.touched.push(parent);
            }
        }
        self.starts.clear();
        let mut routes = self.last_hops().count();
        while routes < limit
            && let Some(anchor) = self.search()
        {
            self.reroute(anchor);
            routes += 1;
        }
        routes
    }

    fn is_anchor(&self, node: NodeId) -> bool {
        self.strength(node) >= self.level && node != self.target
    }

    fn reached(&self, node: NodeId) -> bool {
        self.seen[node.index()] == self.epoch
    }

    /// Looks for a free anchor along residual arcs, breadth first.
    fn search(&mut self) -> Option<NodeId> {
        self.epoch += 1;
        self.queue.clear();
        self.queue.push(self.target);
        self.seen[self.target.index()] = self.epoch;
        let mut head = 0;
        while let Some(&node) = self.queue.get(head) {
            head += 1;
            // A node on a route can also be taken off it, which leads to its own exit.
            let own_exit = self.next[node.index()].map(|_| node);
            let parents = self.network.predecessors(node).map(|(parent, _)| parent);
            for exit in parents.chain(own_exit) {
                self.work += 1;
                // Taking a busy exit leaves the node that it fed in need of a new supply.
                let entry = self.next[exit.index()].unwrap_or(exit);
                if self.reached(entry) || !self.relays[exit.index()] {
                    continue;
                }
                self.seen[entry.index()] = self.epoch;
                self.came_from[entry.index()] = (exit, node);
                if self.is_anchor(entry) {
                    return Some(entry);
                }
                self.queue.push(entry);
            }
        }
        None
    }

    fn reroute(&mut self, anchor: NodeId) {
        self.starts.push(anchor);
        let mut entry = anchor;
        while entry != self.target {
            let (exit, onward) = self.came_from[entry.index()];
            self.next[exit.index()] = (exit != onward).then_some(onward);
            self.touched.push(exit);
            entry = onward;
        }
    }

    /// The anchors of the routes found.
    pub(crate) fn starts(&self) -> &[NodeId] {
        &self.starts
    }

    /// The route from one of the `starts`, with both its ends.
    pub(crate) fn route(&self, start: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(start), |node| self.next[node.index()])
    }

    /// The parents through which the routes enter the target.
    pub(crate) fn last_hops(&self) -> impl Iterator<Item = NodeId> {
        self.parents(self.target)
            .filter(|parent| self.next[parent.index()] == Some(self.target))
    }

    // The rest holds only after a search has fallen short of its limit, so that the fan is maximal.

    /// The smallest cut nearest the target: one node of each route.
    pub(crate) fn near_cut(&self) -> impl Iterator<Item = NodeId> {
        let last_outside = |&start| {
            self.route(start)
                .take_while(|&node| !self.reached(node))
                .last()
        };
        self.starts.iter().filter_map(last_outside)
    }

    /// Nodes that the cut nearest the target separates from the source. Costs nothing more.
    pub(crate) fn behind_near_cut(&self) -> &[NodeId] {
        &self.queue
    }

    /// Every node that the smallest cut nearest the anchors separates from them. Takes a pass over
    /// the whole network.
    pub(crate) fn behind_far_cut(&self) -> impl Iterator<Item = NodeId> {
        let network = self.network;
        let mut previous = vec![None; network.node_count()];
        let mut supplied = vec![false; network.node_count()];
        // Exits that can be supplied: to begin with, loose ends and free anchors.
        let mut exits = Vec::new();
        for node in network.nodes() {
            supplied[node.index()] = self.is_anchor(node);
            match self.next[node.index()] {
                Some(onward) if onward == self.source => exits.push(node),
                Some(onward) => previous[onward.index()] = Some(node),
                None if self.is_anchor(node) && node != self.source => exits.push(node),
                None => {}
            }
        }
        while let Some(exit) = exits.pop() {
            for entry in network.successors(exit).map(|(node, _)| node).chain([exit]) {
                if !std::mem::replace(&mut supplied[entry.index()], true) {
                    // Supplying a busy node frees the exit that fed it.
                    exits.push(previous[entry.index()].unwrap_or(entry));
                }
            }
        }
        network.nodes().filter(move |node| !supplied[node.index()])
    }
}
