//! The corollaries: three sources, and a key that none of them knows anything about on its own.

use keycast::{Job, Plan, Run, Threat, graph::generate};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let network = generate::random_mesh(20, 4, 1)?;
    let job = Job::builder(&network)
        .source("n0")
        .source("n1")
        .source("n2")
        .group("g", ["n11", "n19"])
        .threat(Threat::new().with_observe(1).with_observed_sources(1))
        .build()?;
    let plan = Plan::new(&network, &job)?;
    let keys = Run::new(&plan).collect()?;
    assert_eq!(keys.get("g", "n11"), keys.get("g", "n19"));
    println!("{}", plan.guarantees().join("\n"));
    Ok(())
}
