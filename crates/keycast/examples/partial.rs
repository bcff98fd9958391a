//! Theorem 2: the terminal's third path passes a relay that has only one path of its own.

use keycast::{Job, Plan, Run, Scheme, Threat, graph::Network};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut links = [("s", "a"), ("s", "b"), ("s", "c")].repeat(3);
    links.extend([("a", "t"), ("b", "t"), ("c", "weak"), ("weak", "t")]);
    let network = Network::from_links(true, links)?;
    let job = Job::builder(&network)
        .source("s")
        .group("g", ["t"])
        .threat(Threat::new().with_control(1))
        .scheme(Scheme::Partial)
        .key_bytes(1 << 20)
        .build()?;
    let plan = Plan::new(&network, &job)?;
    Run::new(&plan).collect()?;
    let theorem = plan.blueprint().weak_relays.ok_or("no figures")?;
    println!(
        "z = {}, L = {}: rate {:.3}, the paper's {:.3}",
        theorem.weak_parents,
        theorem.longest_chain,
        plan.rate(),
        theorem.paper_rate
    );
    Ok(())
}
