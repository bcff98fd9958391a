//! The networks and plans that the measurements are made on.

use anyhow::Result;
use keycast::{
    Job, Plan, Scheme, Threat, Timing,
    graph::{Network, NetworkBuilder},
};

/// Long enough that planners choose the paper's hashes over error correction.
const KEY_BYTES: u64 = 64 << 20;

pub(super) fn budget(observe: usize, jam: usize, control: usize) -> Threat {
    let threat = Threat::new().with_timing(Timing::Ordered);
    threat
        .with_observe(observe)
        .with_jam(jam)
        .with_control(control)
}

/// A network whose terminal is "t" and whose sources are "s0", "s1", ….
pub(super) struct Setting {
    pub(super) network: Network,
    pub(super) sources: usize,
    /// The terminal's connectivity (d).
    pub(super) paths: usize,
    scheme: Scheme,
}

impl Setting {
    /// Lemma 1: disjoint paths through the relays "r0", "r1", ….
    pub(super) fn parallel(paths: usize) -> Result<Self> {
        let relays = names("r", paths);
        let mut builder = NetworkBuilder::directed();
        join(&mut builder, &names("s", 1), &relays);
        join(&mut builder, &relays, &["t".to_owned()]);
        Self::new(builder, 1, paths, Scheme::Paths)
    }

    /// Theorem 1: layers of d relays, each joined to all of the next.
    pub(super) fn layered(sources: usize, paths: usize, layers: usize) -> Result<Self> {
        let (mut builder, mut last) = first_layer(sources, paths);
        for layer in 1..layers {
            let next = names(&format!("r{layer}_"), paths);
            join(&mut builder, &last, &next);
            last = next;
        }
        join(&mut builder, &last, &["t".to_owned()]);
        Self::new(builder, sources, paths, Scheme::Full)
    }

    /// Theorem 2 with z = 1: one of the terminal's d paths ends in a chain of weak relays.
    pub(super) fn weak_chain(sources: usize, paths: usize, chain: usize) -> Result<Self> {
        let (mut builder, mut parents) = first_layer(sources, paths);
        for weak in names("w", chain) {
            let before = std::mem::replace(&mut parents[0], weak.clone());
            join(&mut builder, &[before], &[weak]);
        }
        join(&mut builder, &parents, &["t".to_owned()]);
        Self::new(builder, sources, paths, Scheme::Partial)
    }

    fn new(builder: NetworkBuilder, sources: usize, paths: usize, scheme: Scheme) -> Result<Self> {
        Ok(Self {
            network: builder.build()?,
            sources,
            paths,
            scheme,
        })
    }

    /// The plan of the scheme that the setting is about.
    pub(super) fn plan(&self, threat: Threat) -> Result<Plan, keycast::Error> {
        let job = Job::builder(&self.network).group("g", ["t"]);
        let job = names("s", self.sources)
            .iter()
            .fold(job, |job, source| job.source(source));
        let job = job.threat(threat).scheme(self.scheme).key_bytes(KEY_BYTES);
        Plan::new(&self.network, &job.build()?)
    }
}

/// Relays with d links from each source, which makes them d-connected.
fn first_layer(sources: usize, paths: usize) -> (NetworkBuilder, Vec<String>) {
    let (mut builder, relays) = (NetworkBuilder::directed(), names("r", paths));
    for _ in 0..paths {
        join(&mut builder, &names("s", sources), &relays);
    }
    (builder, relays)
}

fn names(prefix: &str, count: usize) -> Vec<String> {
    (0..count).map(|index| format!("{prefix}{index}")).collect()
}

fn join(builder: &mut NetworkBuilder, from: &[String], to: &[String]) {
    for from in from {
        for to in to {
            let (from, to) = (builder.node(from), builder.node(to));
            builder.link(from, to);
        }
    }
}
