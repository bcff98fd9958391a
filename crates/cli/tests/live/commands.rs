//! `init`, `node` and `plan`, as an operator meets them.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use keycast::graph::generate;
use serde_json::Value;

use crate::harness::net::{Net, keycast, scenario};
use crate::harness::process::Process;
use crate::harness::{DIAMOND, JOB, http, wait_until};
use crate::pad::{PAIR, PAIR_JOB};

#[test]
fn the_start_script_runs_a_mesh_with_cycles_and_stops_it() {
    let mesh = generate::random_mesh(20, 3, 1).unwrap();
    let edges = mesh
        .trunks()
        .iter()
        .map(|trunk| format!("{} -- {};", mesh.name(trunk.from()), mesh.name(trunk.to())));
    let map = format!("graph {{ {} }}", edges.collect::<String>());
    let net = Net::init(&map, "--source n0 --group g=n7,n12,n19 --control 1", "");
    let script = Process::spawn(
        Command::new(net.report["script"].as_str().unwrap()).stderr(Stdio::null()),
        "TERM",
    );
    let healthy = |node: &String| {
        http::get(net.entry(node, "monitor"), "/health").is_ok_and(|reply| reply.status == 200)
    };
    wait_until("every node to be healthy", || {
        net.names().iter().all(healthy)
    });
    net.assert_keys_flow("n7 n12 n19");

    script.signal("TERM");
    assert!(script.wait().success());
    assert!(
        net.names()
            .iter()
            .all(|node| net.read(node, "node.log").contains("INFO stopped"))
    );
}

#[test]
fn a_site_can_bring_its_own_certificates() {
    let own = Net::init(PAIR, PAIR_JOB, "");
    let mut net = Net::init(
        PAIR,
        PAIR_JOB,
        &format!("nodes.a.certificate = {:?}", own.file("a", "link.pem")),
    );
    assert!(!net.file("a", "link.key").exists());
    for name in [
        "link.key",
        "api.pem",
        "api.key",
        "ca.pem",
        "application.pem",
        "application.key",
    ] {
        fs::copy(own.file("a", name), net.file("a", name)).unwrap();
    }
    net.start_all();
    net.assert_keys_flow("s a");
}

fn named_pipe(folder: &Path, name: &str) -> PathBuf {
    let pipe = folder.join(name);
    assert!(
        Command::new("mkfifo")
            .arg(&pipe)
            .status()
            .unwrap()
            .success()
    );
    pipe
}

#[test]
fn plan_init_and_status_agree_on_the_level() {
    let folder = tempfile::tempdir().unwrap();
    let pipe = named_pipe(folder.path(), "entropy");
    // Held open for reading too, so that the pipe outlasts each reader.
    let mut device = fs::File::options()
        .read(true)
        .write(true)
        .open(&pipe)
        .unwrap();
    let mut bytes = vec![0; 8 << 20];
    getrandom::fill(&mut bytes).unwrap();
    std::thread::spawn(move || device.write_all(&bytes));

    let pad = "links = 'pad'\npad-bytes = 1000000";
    for (deployment, level, weakest) in [
        (String::new(), "computational", "has only TLS"),
        (
            pad.into(),
            "computational",
            "comes from a software generator",
        ),
        (
            format!("{pad}\nentropy = {pipe:?}"),
            "information-theoretic",
            "null",
        ),
    ] {
        let mut net = Net::init(PAIR, PAIR_JOB, &format!("interval-ms = 100\n{deployment}"));
        net.start_all();
        net.assert_keys_flow("a s");
        let plan = keycast(
            net.folder(),
            &format!("plan scenario.toml {PAIR_JOB} --json"),
        );
        let plan: Value = serde_json::from_slice(&plan.stdout).unwrap();
        for report in [
            &plan,
            &net.report,
            &net.page("s", "/status").json(),
            &net.page("a", "/status").json(),
        ] {
            assert_eq!(report["security"]["level"], level);
            assert!(report["security"]["weakest"].to_string().contains(weakest));
        }
        let status = net.client("a").call("GET s/status", "").json();
        assert_eq!(
            status["status_extension"]["keycast_security"]["level"],
            level
        );
        // A key of 32 bytes, a MAC key of 32, and 13 of framing.
        assert_eq!(
            (&plan["links"][0]["bytes"], &plan["links"][0]["pad_bytes"]),
            (&32.into(), &77.into())
        );
    }
}

#[test]
fn init_reads_all_its_pad_from_one_opening_of_a_pipe() {
    let folder = scenario(
        DIAMOND,
        "links = 'pad'\npad-bytes = 100000\nentropy = 'pipe'",
    );
    let pipe = named_pipe(folder.path(), "pipe");
    let (running, ended) = mpsc::channel::<()>();
    let writer = std::thread::spawn(move || {
        let mut bytes = vec![0; 16 << 20];
        getrandom::fill(&mut bytes).unwrap();
        // Like `cat`, it ends when the reader first closes the pipe.
        fs::write(&pipe, bytes).unwrap_err();
        // A reader that came back would find it empty, and fail.
        while ended.recv_timeout(Duration::from_millis(50)) == Err(mpsc::RecvTimeoutError::Timeout)
        {
            drop(fs::File::options().read(true).write(true).open(&pipe));
        }
    });
    let output = keycast(
        folder.path(),
        &format!("init scenario.toml --out net {JOB}"),
    );
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    drop(running);
    writer.join().unwrap();
}

#[test]
fn mistakes_get_a_message_and_the_right_status() {
    let folder = scenario(DIAMOND, "");
    fs::write(
        folder.path().join("typo.toml"),
        "map = 'map.dot'\n[deployment]\nintervall-ms = 5",
    )
    .unwrap();
    let init = format!("init map.dot {JOB} --out net");
    for (arguments, status, expected) in [
        (format!("{init} --timing ordered"), 2, "--timing rushing"),
        (
            format!("{init} --jamming additive"),
            2,
            "--jamming overwrite",
        ),
        (format!("{init} --observe 1"), 3, "disjoint"),
        (format!("{init} --batch-bytes 1GiB"), 2, "batch-bytes"),
        (init.replace("map.dot", "typo.toml"), 2, "intervall-ms"),
        ("node missing.toml".into(), 2, "missing.toml"),
        ("node map.dot".into(), 2, "line 1"),
    ] {
        let output = keycast(folder.path(), &arguments);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(status) && message.contains(expected),
            "{arguments}: {message}"
        );
        assert!(!folder.path().join("net").exists());
    }

    let mut net = Net::init(PAIR, PAIR_JOB, "");
    net.start("a");
    let again = keycast(net.folder(), "node net/a/node.toml");
    assert!(String::from_utf8_lossy(&again.stderr).contains("in use by a running node"));
}
