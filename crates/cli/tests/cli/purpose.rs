//! Planning, saving and auditing messages and shares, and what the audit owns up to.

use crate::support::{Sandbox, noise};

const JOB: &str = "map.csv --source s --group g=t,u --observe 1 --jam 1";

/// From "s" through this many relays to both "t" and "u".
fn with_relays(relays: usize) -> Sandbox {
    let sandbox = Sandbox::new();
    let links = (0..relays).map(|at| format!("s,r{at}\nr{at},t\nr{at},u\n"));
    sandbox.write("map.csv", format!("from,to\n{}", links.collect::<String>()));
    sandbox.write("secret", noise(1000));
    sandbox
}

#[test]
fn shares_and_messages_are_planned_saved_audited_and_then_sent_by_that_plan() {
    let sandbox = with_relays(5);
    for (purpose, send) in [
        (
            "shares --threshold 2",
            "share shares.json --secret secret --out shares",
        ),
        ("message", "send message.json --message secret --out inbox"),
    ] {
        let saved = send.split(' ').nth(1).unwrap();
        let plan = sandbox.json(&format!(
            "plan {JOB} --purpose {purpose} --key-bytes 1000 --save {saved}"
        ));
        assert_eq!(plan["threshold"] == 2, saved == "shares.json");
        assert_eq!(
            sandbox.json(&format!("audit {saved}"))["max_leak_symbols"],
            0
        );
        let sent = sandbox.json(send);
        assert_eq!(sent["links"], plan["links"]);
        assert_eq!(sent["warnings"], serde_json::json!([]));
    }
    assert_eq!(sandbox.read("inbox/g/u.message"), noise(1000));
    sandbox
        .run(&format!("plan {JOB} --threshold 2"))
        .exits(2)
        .says("--purpose shares");

    let scenario = "map = 'map.csv'\nsource = 's'\npurpose = 'shares'\nthreshold = 2\n\
                    decoder = 'correction'\ncontrol = 1\n[groups]\ng = ['t', 'u']\n";
    sandbox.write("job.toml", scenario);
    assert_eq!(sandbox.json("plan job.toml")["privacy"], 1);
    assert!(sandbox.json("run job.toml")["privacy"].is_null());
}

#[test]
fn the_audit_reports_harms_that_are_not_covered() {
    let sandbox = with_relays(5);
    let audit = format!("audit {JOB} --key-bytes 1MiB");
    sandbox
        .run(&audit)
        .exits(0)
        .prints("Passed, with an exception");
    let report = sandbox.json(&audit);
    assert!(report["exempt_harms"].as_u64().unwrap() > 0);
    assert!(report["experiment"]["interval"][0].as_f64().unwrap() <= 0.0);
    assert_eq!(
        sandbox.json(&format!("{audit} --decoder correction"))["exempt_harms"],
        0
    );
}

#[test]
fn an_observed_participant_gets_the_right_share_or_the_dealer_is_warned() {
    let share = format!(
        "share {JOB} --secret secret --out s --attack rush --compromise t:observe --compromise r0:jam"
    );
    let sandbox = with_relays(5);
    sandbox.run(&share).exits(0);
    sandbox
        .run("combine s/g/t.share s/g/u.share --out back")
        .exits(0);
    assert_eq!(sandbox.read("back"), noise(1000));

    let sandbox = with_relays(4);
    sandbox
        .run(&share)
        .exits(1)
        .says("a liar can give it a wrong share");
    sandbox
        .run(&format!("{share} --decoder correction"))
        .exits(3)
        .says("5 disjoint paths");
}
