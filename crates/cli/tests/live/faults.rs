//! Keys agree while a relay fails in any way, and stop when too many do.

use keycast_adversary::Attack;

use crate::harness::net::Net;
use crate::harness::rogue::Seat;
use crate::harness::{CHAIN, DIAMOND, JOB, wait_until};

const QUICK: &str = "interval-ms = 50\nbatch-bytes = 1024";

#[test]
fn keys_agree_with_a_relay_absent_and_stop_beyond_the_budget() {
    let mut net = Net::init(DIAMOND, JOB, QUICK);
    net.start("b z s a y");
    net.assert_keys_flow("a b");

    net.kill("y");
    wait_until("the stock to run out", || {
        net.drain("a b").is_empty() && net.issue("a b", 1).is_none()
    });
    // What `y` sent last may still be on its way, so only later batches count.
    net.wait_for_more("s", "batches_dealt_total", 10);
    net.drain("a b");
    net.wait_for_more("s", "batches_dealt_total", 10);
    let reply = net.client("a").call("GET b/enc_keys", "");
    assert_eq!(
        (reply.status, &reply.json()["message"]),
        (503, &"not enough keys are in stock".into())
    );

    net.start("x");
    net.assert_keys_flow("b a");
}

#[test]
fn keys_agree_while_relays_are_killed_in_the_middle_of_batches() {
    let mut net = Net::init(DIAMOND, JOB, "interval-ms = 100\nbatch-bytes = 65536");
    net.start_all();
    net.assert_keys_flow("a b");
    for relay in ["x", "y", "z"] {
        // A relay that is frozen first is sure to die with part of a batch in its sockets.
        net.process(relay).signal("STOP");
        net.wait_for_more("s", "batches_dealt_total", 2);
        let key = net.fresh_key("a b");
        net.kill(relay);
        net.assert_shared("a b", &[key]);
        net.assert_keys_flow("b a");
        net.start(relay);
        wait_until("its links", || net.metric(relay, "link_up") == 3);
    }
}

#[test]
fn a_stalled_relay_overflows_only_its_own_queue() {
    let mut net = Net::init(DIAMOND, JOB, "interval-ms = 100\nbatch-bytes = 262144");
    net.start_all();
    net.assert_keys_flow("a b");
    net.process("x").signal("STOP");
    net.wait_for_more("s", "link_unsent_messages_total{peer=\"x\"}", 1);
    net.assert_keys_flow("a b");

    net.process("x").signal("CONT");
    net.kill("y");
    net.assert_keys_flow("a b");
}

#[test]
fn a_flood_of_invented_batches_starves_nobody_and_piles_up_nowhere() {
    // A lane may bring 120 s of messages at once, and each node holds far fewer than that.
    let mut net = Net::init(
        CHAIN,
        JOB,
        "interval-ms = 200\nbatch-bytes = 4096\nbuffer-bytes = 1000000",
    );
    net.start("s w y z a b");
    let seat = Seat::new(&net);
    let flood = seat.flood("w");
    net.wait_for_more("w", "link_excess_messages_total{peer=\"x\"}", 100);
    net.assert_keys_flow("a b");
    assert!(flood.progress() > 700);
    // Each lane holds at most a buffer's worth of batches open.
    let open = net.metric("a", "open_batches");
    assert!((50..=2 * 1_000_000 / 4096).contains(&open), "{open}");
    assert_eq!(net.metric("a", "link_excess_messages_total{peer=\"y\"}"), 0);
}

#[test]
fn every_attack_of_a_lying_relay_leaves_the_source_s_keys() {
    let mut net = Net::init(DIAMOND, "--source s --group g=s,a,b --control 1", QUICK);
    net.start("a b y z s");
    let seat = Seat::new(&net);
    for &attack in Attack::ALL {
        let liar = seat.lie(attack);
        liar.wait_for_batches(300);
        let mut keys = vec![net.fresh_key("a b s")];
        keys.extend(net.drain("a b s"));
        keys.chunks(1024)
            .for_each(|keys| net.assert_shared("a b s", keys));
    }
    for terminal in ["a", "b"] {
        let route = format!("s > x > {terminal}");
        assert!(net.metric(terminal, &format!("rejected_total{{route={route:?}}}")) > 0);
        let status = net.page(terminal, "/status").json();
        assert_eq!(
            Vec::from_iter(status["rejected"].as_object().unwrap().keys()),
            [&route]
        );
        net.wait_for_log(terminal, "rejected data");
    }
}

#[test]
fn without_a_budget_for_liars_the_same_relay_spoils_the_keys() {
    let mut net = Net::init(DIAMOND, "--source s --group g=s,a,b --observe 1", QUICK);
    net.start("a b y z s");
    let _liar = Seat::new(&net).lie(Attack::Random);
    let key = net.fresh_key("a s");
    let reply = net.fetch("a", "s", std::slice::from_ref(&key));
    assert!(!reply.text.contains(&key.base64), "{reply:?}");
}
