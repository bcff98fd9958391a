//! Cheapest arc-disjoint paths, for planners that solve many small instances.
//!
//! The method is successive shortest paths: Dijkstra's search on costs that potentials keep
//! non-negative, stopped at the sink.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

const NONE: u32 = u32::MAX;

/// One direction of an arc: number 2i is arc i itself, and 2i + 1 undoes it.
#[derive(Clone, Copy, Debug)]
struct Residual {
    /// Negated, modulo 2^64, in the undoing direction.
    cost: u64,
    to: u32,
    /// The next residual arc that leaves the same vertex.
    sibling: u32,
}

#[derive(Clone, Copy, Debug)]
struct Vertex {
    potential: u64,
    distance: u64,
    /// The first of its own arcs, and of the undoing arcs that have been in use. Keeping the
    /// latter apart spares each search the many that never open.
    first: [u32; 2],
    /// The residual arc by which the search reached it.
    via: u32,
}

/// A reusable minimum-cost flow solver for arcs of capacity 1.
///
/// Once its buffers have grown, only [`paths`](Self::paths) allocates. The result depends only on
/// the arcs and their order. It is the cheapest as long as its cost is below 2^62; beyond that it
/// is still a flow of as many units.
///
/// ```
/// use keycast_graph::flow::MinCostFlow;
///
/// let mut flow = MinCostFlow::new();
/// flow.reset(3);
/// let detour = [flow.add_arc(0, 1, 1), flow.add_arc(1, 2, 1)];
/// flow.add_arc(0, 2, 5);
/// assert_eq!(flow.solve(0, 2, 1), 1);
/// assert_eq!(flow.paths(), [detour]);
/// assert_eq!((flow.solve(0, 2, 3), flow.cost()), (2, 7));
/// ```
#[derive(Clone, Debug, Default)]
pub struct MinCostFlow {
    vertices: Vec<Vertex>,
    arcs: Vec<Residual>,
    /// For each arc, whether it carries a unit.
    carries: Vec<bool>,
    /// The arcs that have carried one, whose undoing arcs are therefore listed at their vertices.
    listed: Vec<u32>,
    heap: BinaryHeap<Reverse<(u64, u32)>>,
    source: usize,
    sink: usize,
    routed: usize,
}

impl MinCostFlow {
    /// A solver with no vertices.
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts a new instance with this many vertices and no arcs.
    pub fn reset(&mut self, vertices: usize) {
        let blank = Vertex {
            potential: 0,
            distance: 0,
            first: [NONE; 2],
            via: NONE,
        };
        self.vertices.clear();
        self.vertices.resize(vertices, blank);
        self.arcs.clear();
        self.carries.clear();
        self.listed.clear();
        self.routed = 0;
    }

    /// Adds an arc and returns its number, counted from 0. Arcs may be parallel.
    ///
    /// # Panics
    /// If either end is not a vertex.
    #[inline]
    pub fn add_arc(&mut self, from: usize, to: usize, cost: u64) -> usize {
        assert!(to < self.vertices.len(), "there is no vertex {to}");
        let sibling = std::mem::replace(&mut self.vertices[from].first[0], self.arcs.len() as u32);
        self.arcs.extend([
            Residual {
                cost,
                to: to as u32,
                sibling,
            },
            Residual {
                cost: cost.wrapping_neg(),
                to: from as u32,
                sibling: NONE,
            },
        ]);
        self.carries.push(false);
        self.carries.len() - 1
    }

    /// Routes as many of `units` as fit from `source` to `sink` at the least cost, and returns
    /// how many. Each call starts from no flow. Nothing is routed from a vertex to itself.
    ///
    /// # Panics
    /// If `source` or `sink` is not a vertex.
    pub fn solve(&mut self, source: usize, sink: usize, units: usize) -> usize {
        assert!(
            source.max(sink) < self.vertices.len(),
            "the source and sink must be vertices"
        );
        for arc in self.listed.drain(..) {
            self.carries[arc as usize] = false;
            self.arcs[2 * arc as usize + 1].sibling = NONE;
        }
        for vertex in &mut self.vertices {
            vertex.potential = 0;
            // A list of undoing arcs ends at 0, which is never one; NONE there means unlisted.
            vertex.first[1] = 0;
        }
        (self.source, self.sink, self.routed) = (source, sink, 0);
        while self.routed < units && source != sink && self.search() {
            self.augment();
        }
        self.routed
    }

    /// Finds a cheapest residual path, and updates the potentials if there is one.
    fn search(&mut self) -> bool {
        for vertex in &mut self.vertices {
            vertex.distance = u64::MAX;
        }
        self.vertices[self.source].distance = 0;
        self.heap.clear();
        self.heap.push(Reverse((0, self.source as u32)));
        while let Some(Reverse((distance, at))) = self.heap.pop() {
            if distance >= self.vertices[self.sink].distance {
                break;
            }
            let vertex = self.vertices[at as usize];
            if distance > vertex.distance {
                continue;
            }
            for (undoing, mut index, end) in
                [(false, vertex.first[0], NONE), (true, vertex.first[1], 0)]
            {
                while index != end {
                    let arc = self.arcs[index as usize];
                    if self.carries[index as usize / 2] == undoing {
                        let next = &mut self.vertices[arc.to as usize];
                        let reduced = arc
                            .cost
                            .wrapping_add(vertex.potential)
                            .wrapping_sub(next.potential);
                        let through = distance.saturating_add(reduced).min(u64::MAX - 1);
                        if through < next.distance {
                            (next.distance, next.via) = (through, index);
                            self.heap.push(Reverse((through, arc.to)));
                        }
                    }
                    index = arc.sibling;
                }
            }
        }
        let to_sink = self.vertices[self.sink].distance;
        if to_sink == u64::MAX {
            return false;
        }
        for vertex in &mut self.vertices {
            vertex.potential = vertex.potential.wrapping_add(vertex.distance.min(to_sink));
        }
        true
    }

    fn augment(&mut self) {
        let mut at = self.sink;
        while at != self.source {
            let index = self.vertices[at].via as usize;
            let forward = index.is_multiple_of(2);
            self.carries[index / 2] = forward;
            if forward && self.arcs[index + 1].sibling == NONE {
                let first = &mut self.vertices[at].first[1];
                self.arcs[index + 1].sibling = std::mem::replace(first, index as u32 + 1);
                self.listed.push(index as u32 / 2);
            }
            at = self.arcs[index ^ 1].to as usize;
        }
        self.routed += 1;
    }

    /// The arcs of each routed unit, from source to sink. No path visits a vertex twice.
    pub fn paths(&self) -> Vec<Vec<usize>> {
        let tail = |arc: usize| self.arcs[2 * arc + 1].to as usize;
        // For each vertex, where to look for an arc that no path has taken yet.
        let mut untaken: Vec<_> = self.vertices.iter().map(|vertex| vertex.first[0]).collect();
        let mut on_path = vec![false; self.vertices.len()];
        let mut walk = || {
            let (mut path, mut at) = (Vec::new(), self.source);
            while at != self.sink {
                let index = untaken[at] as usize;
                untaken[at] = self.arcs[index].sibling;
                if !self.carries[index / 2] {
                    continue;
                }
                on_path[at] = true;
                path.push(index / 2);
                at = self.arcs[index].to as usize;
                // Arcs of cost 0 can close a loop, which is dropped.
                while on_path[at]
                    && let Some(arc) = path.pop()
                {
                    on_path[tail(arc)] = false;
                }
            }
            for &arc in &path {
                on_path[tail(arc)] = false;
            }
            path
        };
        (0..self.routed).map(|_| walk()).collect()
    }

    /// The total cost of the routed units, or `u64::MAX` if it is more.
    pub fn cost(&self) -> u64 {
        let used = self
            .listed
            .iter()
            .map(|&arc| arc as usize)
            .filter(|&arc| self.carries[arc]);
        used.map(|arc| self.arcs[2 * arc].cost)
            .fold(0, u64::saturating_add)
    }
}
