//! The fields of `--json` and the exit statuses, over runs that fill every field and every list.

use crate::facts::{Facts, Fields, assert_kept};
use crate::support::{Sandbox, noise};

/// Two sources and two terminals with three relays between them, and a node that hangs by one link.
const MAP: &str = "digraph { {s r} -> {x y z} -> {a b}; a -> leaf }";
const JOB: &str = "map.dot --source s --group g=a,b";

/// Schemes are named, so that a better planner changes no report's shape.
const PLANS: [&str; 4] = [
    "--scheme paths --control 1",
    "--scheme partial --observe 1 --timing ordered --jamming additive",
    "--scheme routed --observe 1",
    "--control 2",
];
const ATTACKS: [&str; 3] = [
    "--control 1 --attack random --compromise x:control",
    "--attack random --compromise x:jam --compromise y:observe",
    "--attack silent --compromise x --compromise y --compromise z",
];

/// They run in this order. `JOB` stands for the job, and `NEW` for a name that no file has.
const OTHERS: &[&str] = &[
    "example",
    "completions bash",
    "inspect map.dot",
    "inspect map.dot --source s",
    "inspect missing.dot",
    "plan --no-such-flag",
    "plan JOB --scheme paths --links pad --entropy device",
    "plan JOB --scheme full --source r --observed-sources 1",
    "plan map.dot --source s --group g=a --group h=b --scheme paths",
    "run JOB --scheme paths --key-bytes 8 --transcript transcript",
    "audit JOB --scheme paths",
    "audit JOB --scheme paths --control 1 --against control=2",
    "audit JOB --scheme paths --control 1 --against observe=1,jam=1,control=1",
    "audit JOB --scheme paths --against observed-sources=0,jamming=additive,timing=ordered",
    "audit JOB --control 2",
    "share map.dot --source s --group g=a,b,leaf --control 1 --secret secret --out NEW",
    "share map.dot --source s --group g=x,y,z,a --threshold 2 --secret secret --out shares",
    "combine shares/g/x.share shares/g/y.share --out NEW",
    "combine shares/g/x.share shares/g/y.share altered.share --out NEW",
    "combine shares/g/x.share shares/g/y.share altered.share shares/g/a.share --out NEW",
    "init JOB --scheme paths --out NEW",
    "init JOB --scheme paths --links pad --pad-bytes 100kB --out net",
    "init JOB --control 2 --out NEW",
    "pad create --from s --to x --bytes 100kB --out more.pad",
    "pad add net/s/node.toml more.pad",
    "node missing.toml",
];

fn command_lines() -> Vec<String> {
    let mut lines = Vec::new();
    for command in ["plan", "run --out NEW", "send --message secret --out NEW"] {
        lines.extend(PLANS.map(|flags| format!("{command} JOB {flags}")));
    }
    for command in ["run", "send --message secret", "share --secret secret"] {
        let start = format!("{command} JOB --out NEW --scheme paths --seed 1");
        lines.extend(ATTACKS.map(|flags| format!("{start} {flags}")));
    }
    lines.extend(OTHERS.iter().map(|&line| line.to_owned()));
    lines
}

#[test]
fn released_fields_and_exit_statuses_remain() {
    let (sandbox, mut fields, mut facts) = (Sandbox::new(), Fields::default(), Facts::new());
    sandbox.write("map.dot", MAP);
    sandbox.write("secret", noise(64));
    for (number, line) in command_lines().iter().enumerate() {
        if line.contains("altered.share") {
            let mut share = sandbox.read("shares/g/z.share");
            *share.last_mut().unwrap() ^= 1;
            sandbox.write("altered.share", share);
        }
        let arguments = line.replace("JOB", JOB).replace("NEW", &number.to_string());
        let ran = sandbox.run_with(&arguments, &["--json"]);
        facts.insert(format!("status of {line}: {}", ran.code.unwrap()));

        let report = ran.json();
        let depth = if line.starts_with("pad ") { 2 } else { 1 };
        let mut subject: Vec<_> = line.split(' ').take(depth).collect();
        subject.extend(report.get("error").map(|_| "error"));
        fields.add(&subject.join(" "), &report);
    }
    for line in sandbox.text("transcript").lines() {
        fields.add("transcript", &serde_json::from_str(line).unwrap());
    }
    facts.extend(fields.into_facts());
    assert_kept("reports.txt", &facts);
}
