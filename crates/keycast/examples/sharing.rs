//! Network secret sharing: a distant dealer gives four nodes a share each, and two recover the secret.

use keycast::{
    Job, Plan, Run, Threat,
    graph::generate,
    sharing::{Combiner, ShareHeader},
};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let secret = b"the combination of the safe";
    let network = generate::layered(4, 2, 3, 4, 1)?;
    let job = Job::builder(&network)
        .source("s")
        .group("g", ["t0", "t1", "t2", "t3"])
        .threat(Threat::new().with_control(1))
        .shares(secret.len() as u64, Some(2), None)
        .build()?;
    let plan = Plan::new(&network, &job)?;
    let shares = Run::new(&plan).input(&mut &secret[..]).collect()?;

    let mut dealing = [0; 16];
    getrandom::fill(&mut dealing).map_err(|cause| cause.to_string())?;
    let mut combiner = Combiner::new();
    for name in ["t1", "t3"] {
        let header = ShareHeader::new(&plan, network.find(name)?, dealing).ok_or("no share")?;
        let payload = shares.get("g", name).ok_or("no share")?;
        combiner.add(
            name,
            std::io::Read::chain(std::io::Cursor::new(header.to_bytes()), payload),
        )?;
    }
    let mut recovered = Vec::new();
    combiner.combine(&mut recovered)?;
    assert_eq!(recovered, secret);
    println!("{}", plan.guarantees()[0]);
    Ok(())
}
