//! An attack of your own: swap the first two columns of every message that can be seen.
//!
//! A checksum that only added the symbols up would miss that. The audit shows that it breaks a plan
//! made against spies alone, and not one made against a liar.

use keycast::{Job, Plan, Threat, gf::Gf128, graph::generate};
use keycast_adversary::{Adversary, Audit, Placement, Role, Strategy, Turn};

struct Swap;

impl Strategy for Swap {
    fn offset(&self, turn: &Turn<'_>, offset: &mut [Gf128]) {
        // A node that is only jammed does not see its message, and so leaves it alone.
        if let Some(&[first, second, ..]) = turn.seen(turn.channel()) {
            (offset[0], offset[1]) = (second - first, first - second);
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let network = generate::layered(3, 2, 3, 1, 1)?;
    let liar = Threat::new().with_control(1);
    for (threat, holds) in [(Threat::new().with_observe(1), false), (liar, true)] {
        let job = Job::builder(&network).source("s").group("g", ["t0"]);
        let plan = Plan::new(&network, &job.threat(threat).key_bytes(4096).build()?)?;

        let placement = Placement::new().with(network.find("r1_0")?, Role::Control);
        let mut adversary = Adversary::new(&plan, placement, Swap);
        let keys = keycast::Run::new(&plan).medium(&mut adversary).collect();
        assert_eq!(keys.is_ok(), holds);

        let report = Audit::new(&plan)
            .threat(liar)
            .strategy("swap", &Swap)
            .run()?;
        assert_eq!(report.is_ok(), holds);
        println!(
            "planned with control = {}: {} of {} attacks succeeded",
            threat.control, report.attacks_succeeded, report.attacks_run
        );
    }
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
