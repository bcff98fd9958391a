//! `keycast send`, `share` and `combine`.

use serde_json::json;

use crate::support::{OFFICES, Ran, Sandbox, noise};

const SHARE: &str = "share examples/backbone.toml --secret secret";

fn share(index: usize) -> String {
    format!("s/offices/{}.share", OFFICES[index])
}

fn combine(sandbox: &Sandbox, shares: &[usize], rest: &str) -> Ran {
    let shares: Vec<String> = shares.iter().copied().map(share).collect();
    sandbox.run(&format!("combine {} {rest}", shares.join(" ")))
}

fn dealt(length: usize, flags: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("secret", noise(length));
    sandbox.json(&format!("{SHARE} --out s {flags}"));
    sandbox
}

#[test]
fn messages_and_secrets_come_back_exactly_under_attack() {
    for length in [0, 1, 17, 65_536, 3_000_001] {
        let sandbox = dealt(length, "--attack random");
        sandbox.json("send examples/backbone.toml --message secret --out m --attack forge");
        let secret = noise(length);
        assert!(
            sandbox
                .offices("m", "message")
                .iter()
                .all(|message| *message == secret)
        );
        combine(&sandbox, &[3, 1], "--out back")
            .exits(0)
            .prints("nothing could be cross-checked");
        assert!(sandbox.read("back") == secret);
    }
}

#[test]
fn a_message_may_come_from_a_pipe() {
    let (sandbox, message) = (Sandbox::new(), noise(200_000));
    for (path, out) in [("-", "a"), ("/dev/stdin", "b")] {
        let line = format!("send examples/backbone.toml --message {path} --out {out} --json");
        let report = sandbox.pipe(&line, &message).exits(0).json();
        assert!(sandbox.offices(out, "message")[2] == message);
        assert!(report["terminals"][0]["fingerprint"].is_null());
    }
    sandbox
        .run("send examples/backbone.toml --message absent --out c")
        .exits(2)
        .says("absent");
}

#[test]
fn the_threshold_is_reported_and_holds() {
    let sandbox = Sandbox::new();
    sandbox.write("secret", noise(100));
    let ran = sandbox
        .run(&format!("{SHARE} --out s --threshold 3 --privacy 1"))
        .exits(0);
    ran.prints("3 shares to recover")
        .prints("nothing is learnt by any 1 node");
    combine(&sandbox, &[0, 1], "--out back")
        .exits(2)
        .says("2 given, 3 needed");
    combine(&sandbox, &[0, 1, 3], "--out back").exits(0);
    assert_eq!(sandbox.read("back"), noise(100));

    sandbox
        .run(&format!("{SHARE} --out t --threshold 5"))
        .exits(2)
        .says("4 members");
    sandbox
        .run(&format!("{SHARE} --out t --threshold 3"))
        .exits(3)
        .says("--privacy");
}

#[test]
fn spare_shares_detect_and_correct_and_a_failure_leaves_no_file() {
    let sandbox = dealt(2_000_000, "");
    let mut altered = sandbox.read(&share(1));
    *altered.last_mut().unwrap() ^= 1;
    sandbox.write(&share(1), altered);

    let before = sandbox.contents();
    combine(&sandbox, &[0, 1, 2], "--out back")
        .exits(1)
        .says("altered");
    assert_eq!(sandbox.contents(), before);
    let report = combine(&sandbox, &[0, 1, 2, 3], "--out back --json")
        .exits(0)
        .json();
    assert_eq!(report["altered"], json!([share(1)]));
    assert!(sandbox.read("back") == noise(2_000_000));
    combine(&sandbox, &[0, 2], "--out back")
        .exits(2)
        .says("already exists");
}

#[test]
fn unfit_shares_are_named() {
    let sandbox = dealt(1000, "");
    sandbox.json(&format!("{SHARE} --out other"));
    sandbox.write("cut", &sandbox.read(&share(1))[..700]);
    let before = sandbox.contents();
    for (second, cause) in [
        ("s/offices/Corvik.share", "repeated"),
        ("other/offices/Eskdal.share", "different dealings"),
        ("cut", "cut is truncated"),
        ("secret", "not a usable share"),
        ("absent", "cannot read absent"),
    ] {
        combine(&sandbox, &[0], &format!("{second} --out back"))
            .exits(2)
            .says(cause);
    }
    assert_eq!(sandbox.contents(), before);
}

#[test]
fn a_seed_repeats_shares_of_the_same_secret_only() {
    let sandbox = dealt(70_000, "--seed 3");
    sandbox.json(&format!("{SHARE} --out same --seed 3"));
    assert!(sandbox.offices("s", "share") == sandbox.offices("same", "share"));
    sandbox.write("secret", [0; 70_000]);
    sandbox.json(&format!("{SHARE} --out other --seed 3"));
    combine(&sandbox, &[0], "other/offices/Eskdal.share --out back").says("different dealings");
}
