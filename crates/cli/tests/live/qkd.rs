//! Links with pad from QKD devices, over ETSI GS QKD 014.

use std::collections::BTreeSet;
use std::io::Write;

use keycast_hash::OneTimeKey;
use sha2::{Digest, Sha256};

use crate::device::{self, MAX_KEYS_PER_REQUEST, Mood};
use crate::harness::net::Net;
use crate::harness::{wait_until, wire};
use crate::pad::{PAIR, PAIR_JOB};
use crate::tampering::call_a;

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

/// The frame at this place in a connection from `s` to `a`.
fn sealed(place: u64, locator: &[u8], pad: &[u8], record: &[u8]) -> Vec<u8> {
    let direction = Sha256::digest(b"\0\0\0\0\0\0\0\x01s\0\0\0\0\0\0\0\x01a");
    let hidden = Vec::from_iter(record.iter().zip(&pad[32..]).map(|(a, b)| a ^ b));
    let body = [
        &(locator.len() as u32).to_be_bytes(),
        locator,
        &hidden,
        &[0; 16],
    ]
    .concat();
    let mut frame = wire::frame(wire::SEALED, &body);
    frame.truncate(frame.len() - 16);
    let head = &frame[..frame.len() - record.len()];
    let key = OneTimeKey::from_bytes(pad.first_chunk().unwrap());
    frame.extend(key.sign(&[&direction[..16], &place.to_be_bytes(), head, record]));
    frame
}

/// The test has the TLS key of `s`, and knows device keys that it could have learnt from its frames.
#[test]
fn known_device_keys_forge_no_frame() {
    let credentials = Net::init(PAIR, PAIR_JOB, "");
    let (url, device) = device::start(&credentials);
    let link = link_table(["s", "a"], |_, peer| {
        device_table(&credentials, "a", &url, peer)
    });
    let mut net = Net::init(PAIR, PAIR_JOB, &link);
    net.start("a");
    let id_bytes = |id: &str| {
        u128::from_str_radix(&id.replace('-', ""), 16)
            .unwrap()
            .to_be_bytes()
    };
    // Keys of 64 bytes: their locator, and their pad.
    let known = |count: usize| {
        let (mut locator, mut pad) = (vec![0, 64], Vec::new());
        for _ in 0..count {
            let (id, key) = device.lock().unwrap().new_key();
            locator.extend(id_bytes(&id));
            pad.extend(key);
        }
        (locator, pad)
    };
    // Sends a first frame, and gives what that leaves of its keys.
    let open = |knows_challenge: bool| {
        let mut link = call_a(&net).unwrap();
        wire::greet(&mut link).unwrap();
        let challenge = wire::read(&mut link)
            .unwrap()
            .split_off(wire::HEADER_BYTES + 2);
        link.write_all(&wire::frame(wire::CHALLENGE, &known(1).0))
            .unwrap();
        let (locator, mut pad) = known(2);
        if knows_challenge {
            let device = device.lock().unwrap();
            let (_, key) = device
                .unclaimed
                .iter()
                .find(|(id, _)| id_bytes(id) == *challenge)
                .unwrap();
            pad.iter_mut().zip(&key[..32]).for_each(|(a, b)| *a ^= b);
        }
        link.write_all(&sealed(0, &locator, &pad, &[0])).unwrap();
        (link, pad.split_off(33))
    };
    let wait_for_rejections = |count| {
        wait_until("a rejection", || {
            net.metric("a", "link_rejected_frames_total") == count
        });
    };
    let _link = open(false);
    wait_for_rejections(1);
    net.wait_for_log("a", "fails its MAC");

    // With the challenge the same frame passes, and so does one that follows it with the carry.
    let (mut link, carry) = open(true);
    link.write_all(&sealed(1, &known(0).0, &carry, &[1]))
        .unwrap();
    wait_until("the link", || net.metric("a", "link_up") == 1);
    // 62 bytes are left, too few for a frame and the next MAC key. Spending them without naming a
    // further key would leave the choice of that MAC key to whoever sends next.
    link.write_all(&sealed(2, &known(0).0, &carry[33..], &[1]))
        .unwrap();
    wait_for_rejections(2);
}
