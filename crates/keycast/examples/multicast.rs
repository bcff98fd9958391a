//! Secure multicast: the source chooses what the group receives.

use keycast::{Job, Plan, Run, Threat, graph::generate};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let message = b"Rotate the certificates at noon.";
    let network = generate::random_mesh(20, 3, 1)?;
    let job = Job::builder(&network)
        .source("n0")
        .group("g", ["n7", "n19"])
        .threat(Threat::new().with_control(1))
        .message(message.len() as u64)
        .build()?;
    let plan = Plan::new(&network, &job)?;
    let received = Run::new(&plan).input(&mut &message[..]).collect()?;
    assert_eq!(received.get("g", "n19"), Some(&message[..]));
    println!("delivered by `{}`", plan.scheme());
    Ok(())
}
