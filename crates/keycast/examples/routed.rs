//! On a sparse undirected map, terminals that share lanes do far better than one after another.

use keycast::{Job, Plan, Run, Scheme, Threat, graph::generate};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let network = generate::random_mesh(40, 2, 1)?;
    let members = (1..40).step_by(3).map(|node| format!("n{node}"));
    let job = Job::builder(&network)
        .source("n0")
        .group("g", members)
        .threat(Threat::new().with_observe(1))
        .key_bytes(4096)
        .build()?;
    for scheme in [Scheme::Paths, Scheme::Routed] {
        let plan = Plan::new(&network, &job.clone().with_scheme(scheme))?;
        Run::new(&plan).collect()?;
        println!("{scheme}: rate {:.3}", plan.rate());
    }
    Ok(())
}
