//! Keys survive `kill -9`, and none is ever issued twice.

use std::fs;

use crate::harness::net::{Net, keycast};
use crate::harness::{DIAMOND, JOB, wait_until};

const QUICK: &str = "interval-ms = 50\nbatch-bytes = 1024";

#[test]
fn stored_keys_survive_and_batches_delivered_again_are_not_issued_again() {
    let mut net = Net::init(DIAMOND, JOB, QUICK);
    net.start_all();
    let (kept, taken) = ([net.fresh_key("a b")], [net.fresh_key("a b")]);
    net.assert_shared("a b", &taken);
    net.drain("a b");

    // The relays still hold every batch, and send them all again.
    net.kill("a b");
    net.start("a b");
    net.assert_keys_flow("a b");
    assert!(!net.drain("a b").is_empty());
    assert_eq!(net.fetch("a", "b", &taken).status, 400);

    // Now nobody is left to send them.
    net.kill("s x y z a b");
    net.start("b");
    net.assert_shared("a b", &kept);
}

#[test]
fn a_killed_source_never_gives_one_id_to_two_keys() {
    let mut net = Net::init(DIAMOND, JOB, QUICK);
    net.start_all();
    for _ in 0..3 {
        net.assert_keys_flow("a b");
        net.drain("a b")
            .chunks(1024)
            .for_each(|keys| net.assert_shared("a b", keys));
        net.kill("s");
        net.start("s");
    }
    net.assert_keys_flow("b a");
}

#[test]
fn several_sources_stay_in_step_when_each_restarts() {
    let map = DIAMOND.replace('}', "; t -> x; t -> y; t -> z }");
    let mut net = Net::init(
        &map,
        "--source s --source t --group g=a,b --observe 1 --observed-sources 1",
        QUICK,
    );
    net.start_all();
    net.assert_keys_flow("a b");
    for (source, other) in [("s", "t"), ("t", "s")] {
        net.kill(source);
        net.wait_for_more(other, "batches_dealt_total", 7);
        net.start(source);
        net.assert_keys_flow("a b");
    }
}

#[test]
fn a_full_disk_is_reported_and_costs_no_key() {
    let mut net = Net::init(DIAMOND, JOB, "interval-ms = 50");
    net.start("s x y z a b");
    let before = [net.fresh_key("b a")];
    net.assert_keys_flow("a b");
    assert!(net.terminate("a").success());
    // No file may grow beyond 64 KiB, which is less than the store needs.
    net.start_after("trap '' XFSZ; ulimit -f 128", "a");
    wait_until("the store to fail", || {
        if let Some(keys) = net.issue("a b", 1) {
            net.assert_shared("a b", &keys);
        }
        let health = net.page("a", "/health");
        health.status == 503 && health.text.contains("key store failed")
    });
    net.wait_for_log("a", "key store failed");

    net.kill("a");
    net.start("a");
    net.assert_shared("b a", &before);
    net.assert_keys_flow("a b");
    net.drain("a b");
}

#[test]
fn a_damaged_or_old_store_is_refused_and_a_new_one_repeats_nothing() {
    let mut net = Net::init(DIAMOND, JOB, QUICK);
    net.start_all();
    net.assert_keys_flow("a b");
    assert!(net.terminate("a").success());
    let store = net.file("a", "state/keys.db");
    let old = fs::read(&store).unwrap();
    net.start("a");
    net.assert_keys_flow("a b");
    net.drain("a b");
    assert!(net.terminate("a").success());

    for (contents, expected) in [(&old[..], "old copy"), (&old[..old.len() / 2], "damaged")] {
        fs::write(&store, contents).unwrap();
        let output = keycast(net.folder(), "node net/a/node.toml");
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(2) && message.contains(expected),
            "{message}"
        );
    }

    fs::remove_dir_all(net.file("a", "state")).unwrap();
    net.start("a");
    net.assert_keys_flow("a b");
    net.drain("a b");
}
