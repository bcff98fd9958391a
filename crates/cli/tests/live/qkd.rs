//! Links with pad from QKD devices, over ETSI GS QKD 014.

use std::collections::BTreeSet;

use crate::device::{self, MAX_KEYS_PER_REQUEST, Mood};
use crate::harness::net::Net;
use crate::harness::wait_until;
use crate::pad::{PAIR, PAIR_JOB};

/// A device in a scenario, reached with the credentials of `node`'s application in `devices`.
fn device_table(devices: &Net, node: &str, url: &str, peer: &str) -> String {
    let [ca, cert, key] = ["ca", "cert", "key"].map(|field| devices.entry(node, field));
    format!(
        "{{ url = {url:?}, peer-sae-id = {peer:?}, ca = {ca:?}, cert = {cert:?}, key = {key:?} }}"
    )
}

fn link_table([first, second]: [&str; 2], device: impl Fn(&str, &str) -> String) -> String {
    let devices = [device(first, second), device(second, first)].join(", ");
    format!(
        "[[deployment.link]]\nbetween = [{first:?}, {second:?}]\nprotection = 'qkd'\ndevices = [{devices}]\n"
    )
}

#[test]
fn another_deployment_feeds_every_link() {
    let links = [["s", "x"], ["s", "y"], ["x", "a"], ["y", "a"]];
    let groups = links
        .map(|[first, second]| format!("--group {first}{second}={first},{second}"))
        .join(" ");
    let mut devices = Net::init(
        "digraph { s -> x; s -> y; s -> a }",
        &format!("--source s {groups}"),
        "interval-ms = 100\nbatch-bytes = 32768",
    );
    let tables = links.map(|ends| {
        link_table(ends, |own, peer| {
            device_table(&devices, own, devices.entry(own, "url"), peer)
        })
    });
    let deployment = format!("interval-ms = 100\nbatch-bytes = 2048\n{}", tables.concat());
    let mut net = Net::init(
        "digraph { s -> x; s -> y; x -> a; y -> a }",
        &format!("{PAIR_JOB} --observe 1"),
        &deployment,
    );
    net.start_all();
    net.wait_for_log("s", "link paused: out of pad");
    devices.start_all();
    net.assert_keys_flow("a s");
    for victim in ["x", "s"] {
        net.kill(victim);
        net.start(victim);
        net.assert_keys_flow("a s");
    }

    assert!(devices.metric("a", "keys_fetched_total") > 0);
    for node in net.names() {
        let log = net.read(&node, "node.log");
        let mut seen = BTreeSet::new();
        assert!(
            log.lines()
                .filter_map(|line| line.split_once("pad used "))
                .all(|(_, fields)| seen.insert(fields))
        );
        assert!(!seen.is_empty());
    }
    assert!(
        net.page("s", "/status").json()["security"]["weakest"]
            .as_str()
            .unwrap()
            .contains("the randomness at \"s\"")
    );
}

#[test]
fn a_link_outlasts_a_device_that_is_busy_short_wrong_or_silent() {
    let credentials = Net::init(PAIR, PAIR_JOB, "");
    let (url, device) = device::start(&credentials);
    let link = link_table(["s", "a"], |_, peer| {
        device_table(&credentials, "a", &url, peer)
    });
    let mut net = Net::init(
        PAIR,
        PAIR_JOB,
        &format!("interval-ms = 100\nbatch-bytes = 1024\n{link}"),
    );
    let set = |mood| device.lock().unwrap().mood = mood;
    set(Mood::Busy);
    net.start_all();
    net.wait_for_log("s", "with 503");
    net.wait_for_log("s", "link paused: out of pad");
    net.wait_for_more("s", "batches_dealt_total", 10);
    // Asking without a pause would have made thousands.
    assert!(device.lock().unwrap().requests < 30 + net.metric("s", "batches_dealt_total") as usize);
    assert_eq!(net.metric("a", "link_received_bytes_total"), 0);

    set(Mood::Short);
    net.assert_keys_flow("s a");
    for (mood, complaint) in [
        (Mood::WrongSize, "a key of 256 bits when asked for 512"),
        (Mood::Silent, "it does not answer"),
    ] {
        set(mood);
        wait_until(complaint, || {
            ["s", "a"]
                .iter()
                .any(|node| net.read(node, "node.log").contains(complaint))
        });
        set(Mood::Sound);
        net.assert_keys_flow("s a");
    }
    assert_eq!(device.lock().unwrap().largest_request, MAX_KEYS_PER_REQUEST);
    assert!(net.metric("s", "qkd_errors_total") > 0);
}
