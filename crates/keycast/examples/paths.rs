//! Lemma 1: a key over three disjoint paths, any one of which may read and rewrite.

use keycast::{Job, Plan, Run, Scheme, Threat, graph::Network};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let links = ["a", "b", "c"]
        .into_iter()
        .flat_map(|relay| [("s", relay), (relay, "t")]);
    let network = Network::from_links(false, links)?;
    let job = Job::builder(&network)
        .source("s")
        .group("g", ["s", "t"])
        .threat(Threat::new().with_control(1))
        .scheme(Scheme::Paths)
        .build()?;
    let plan = Plan::new(&network, &job)?;
    let keys = Run::new(&plan).collect()?;
    assert_eq!(keys.get("g", "s"), keys.get("g", "t"));
    println!("{}", plan.guarantees().join("\n"));
    Ok(())
}
