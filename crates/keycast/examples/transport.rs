//! The state machines over a transport of your own, here a stack in which one relay's mail is lost.

use std::collections::BTreeMap;

use keycast::{Entropy, Event, Job, Machine, Plan, Round, Threat, graph::generate};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let network = generate::layered(3, 2, 3, 2, 1)?;
    let job = Job::builder(&network)
        .source("s")
        .group("g", ["t0", "t1"])
        .threat(Threat::new().with_control(1))
        .build()?;
    let plan = Plan::new(&network, &job)?;
    let (source, broken) = (network.find("s")?, network.find("r1_0")?);

    let mut rounds = BTreeMap::<_, Round>::new();
    for node in plan.participants() {
        rounds.insert(node, Machine::new(&plan, node)?.round(plan.batch(0)));
    }
    let (mut mail, mut keys) = (vec![(source, None)], Vec::new());
    while let Some((node, letter)) = mail.pop() {
        let round = rounds.get_mut(&node).ok_or("not a participant")?;
        match letter {
            Some((from, message)) => round.handle(from, message),
            None => drop(round.deal(&mut Entropy::os(), None)?),
        }
        while let Some(event) = round.poll() {
            match event {
                Event::Send { to, message, .. } if to != broken => {
                    mail.push((to, Some((node, message))))
                }
                Event::Output { symbols, .. } => keys.push(symbols),
                _ => {}
            }
        }
    }
    assert!(keys.len() == 2 && keys[0][..] == keys[1][..]);
    println!("both terminals have the key: {keys:?}");
    Ok(())
}
