//! The jobs that the protocol's rows run.

use keycast::graph::generate::{layered, random_mesh};
use keycast::{Job, Plan, Scheme, Threat, Timing};

/// Theorem 1 with d = 7 and k = 5, on `layers` layers of `width` relays, for as many terminals.
pub(crate) fn full(width: usize, layers: usize, key_bytes: usize) -> Plan {
    let network = layered(width, layers, 7, width, 1).unwrap();
    let threat = Threat::new().with_observe(1).with_jam(1).with_control(1);
    let job = Job::builder(&network)
        .source("s")
        .group("g", (0..width).map(|at| format!("t{at}")))
        .threat(threat.with_timing(Timing::Ordered))
        .scheme(Scheme::Full)
        .key_bytes(key_bytes as u64);
    Plan::new(&network, &job.build().unwrap()).unwrap()
}

/// `auto` against one controlled node, on a sparse undirected map.
pub(crate) fn sparse(nodes: usize, terminals: usize, key_bytes: usize) -> Plan {
    let network = random_mesh(nodes, 3, 1).unwrap();
    let members = (1..=terminals).map(|at| format!("n{}", at * (nodes - 1) / terminals));
    let job = Job::builder(&network)
        .source("n0")
        .group("g", members)
        .threat(Threat::new().with_control(1))
        .key_bytes(key_bytes as u64);
    Plan::new(&network, &job.build().unwrap()).unwrap()
}
