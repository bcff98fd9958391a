//! Theorem 1: where every node is well connected, two groups get their keys at capacity.

use keycast::{Job, Keys, Plan, Run, Scheme, Threat, Timing, graph::generate};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let network = generate::layered(9, 4, 7, 4, 1)?;
    let threat = Threat::new().with_observe(1).with_jam(1).with_control(1);
    let job = Job::builder(&network)
        .source("s")
        .group("a", ["t0", "t1"])
        .group("b", ["t2", "t3"])
        .threat(threat.with_timing(Timing::Ordered))
        .keys(Keys::Threshold)
        .scheme(Scheme::Full)
        .key_bytes(768 << 10)
        .build()?;
    let plan = Plan::new(&network, &job)?;
    let keys = Run::new(&plan).collect()?;
    assert!(
        keys.get("a", "t0") == keys.get("a", "t1") && keys.get("a", "t0") != keys.get("b", "t2")
    );
    println!(
        "rate {:.3} of the capacity {}",
        plan.rate(),
        plan.capacity()
    );
    Ok(())
}
