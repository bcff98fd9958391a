//! The minimum-cost flow solver, against trying every set of arcs.

use std::collections::HashSet;

use keycast_graph::flow::MinCostFlow;
use proptest::prelude::*;

const VERTICES: usize = 5;
const SINK: usize = VERTICES - 1;

fn cheapest(arcs: &[(usize, usize, u64)], units: usize) -> Option<u64> {
    let cost_if_flow = |set: u32| {
        let (mut excess, mut total) = ([0i64; VERTICES], 0);
        (excess[0], excess[SINK]) = (units as i64, -(units as i64));
        for (_, &(from, to, cost)) in arcs.iter().enumerate().filter(|(i, _)| set >> i & 1 == 1) {
            excess[from] -= 1;
            excess[to] += 1;
            total += cost;
        }
        (excess == [0; VERTICES]).then_some(total)
    };
    (0..1 << arcs.len()).filter_map(cost_if_flow).min()
}

proptest! {
    #![proptest_config(crate::seeded(1500))]

    #[test]
    fn flows_are_largest_cheapest_and_loop_free(
        arcs in prop::collection::vec((0..VERTICES, 0..VERTICES, (0..5u64).prop_map(|c| (c * c) << 44)), 6..14),
    ) {
        let mut flow = MinCostFlow::new();
        flow.reset(VERTICES);
        for &(from, to, cost) in &arcs {
            flow.add_arc(from, to, cost);
        }
        for units in [4, 1, 2] {
            let routed = flow.solve(0, SINK, units);
            prop_assert_eq!(Some(flow.cost()), cheapest(&arcs, routed));
            prop_assert!(routed == units || cheapest(&arcs, routed + 1).is_none());
            let (paths, mut taken) = (flow.paths(), HashSet::new());
            prop_assert_eq!(paths.len(), routed);
            for path in paths {
                let mut visited = vec![0];
                for arc in path {
                    let (from, to, _) = arcs[arc];
                    prop_assert!(taken.insert(arc) && visited.last() == Some(&from) && !visited.contains(&to));
                    visited.push(to);
                }
                prop_assert_eq!(visited.last(), Some(&SINK));
            }
            prop_assert_eq!(taken.iter().map(|&arc| arcs[arc].2).sum::<u64>(), flow.cost());
        }
    }
}

#[test]
fn a_second_unit_undoes_the_shortcut_that_the_first_took() {
    let mut flow = MinCostFlow::new();
    flow.reset(4);
    for (from, to, cost) in [(0, 1, 1), (1, 2, 1), (2, 3, 1), (0, 2, 9), (1, 3, 9)] {
        flow.add_arc(from, to, cost);
    }
    assert_eq!((flow.solve(0, 3, 1), flow.cost()), (1, 3));
    assert_eq!((flow.solve(0, 3, 2), flow.cost()), (2, 20));
    assert_eq!(flow.paths(), [[3, 2], [0, 4]]);
}
