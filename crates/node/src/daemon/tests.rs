use std::net::TcpListener;
use std::path::Path;
use std::time::Duration;

use keycast::{Job, Plan, Threat};
use keycast_graph::Network;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::{sleep, timeout};

use super::Daemon;
use crate::config::Config;
use crate::{DaemonError, Deployment, Error, Protection, StoreFault, Written};

/// Nodes `s`, `x`, `y`, `t` and `u`, on free ports. Each test has a `slot` of its own.
fn deploy(folder: &Path, slot: u16) -> Written {
    let links = [
        ("s", "x"),
        ("s", "y"),
        ("x", "t"),
        ("y", "t"),
        ("x", "u"),
        ("y", "u"),
    ];
    let network = Network::from_links(false, links).unwrap();
    let job = Job::builder(&network)
        .source("s")
        .group("g", ["t", "u"])
        .threat(Threat::new().with_observe(1));
    let plan = Plan::new(&network, &job.build().unwrap()).unwrap();
    let is_free = |port| TcpListener::bind(("127.0.0.1", port)).is_ok();
    let first = 12_000 + 64 * (std::process::id() % 25) as u16 + 16 * slot;
    let base = (first..14_000)
        .step_by(64)
        .find(|&base| (base..base + 12).all(is_free))
        .unwrap();
    let deployment = Deployment::new()
        .with_links(Protection::Pad)
        .with_base_port(base)
        .with_interval_ms(50)
        .with_pad_bytes(4 << 20);
    deployment.write(&plan, folder, "keycast".as_ref()).unwrap()
}

fn monitor_of(config: &Path) -> String {
    Config::load(config).unwrap().monitor.unwrap()
}

async fn stored_bytes(config: &Path) -> u64 {
    let mut stream = TcpStream::connect(monitor_of(config)).await.unwrap();
    stream
        .write_all(b"GET /metrics HTTP/1.0\r\n\r\n")
        .await
        .unwrap();
    let mut page = String::new();
    stream.read_to_string(&mut page).await.unwrap();
    let value = page
        .lines()
        .find_map(|line| line.strip_prefix("keycast_stored_bytes_total "));
    value.unwrap().parse().unwrap()
}

#[tokio::test(flavor = "current_thread")]
async fn nodes_on_one_thread_fill_a_store_over_pad_and_can_be_started_again_at_once() {
    let folder = tempfile::tempdir().unwrap();
    let written = deploy(folder.path(), 0);
    let run = async {
        for _ in 0..2 {
            let mut daemons = Vec::new();
            for node in written.nodes() {
                daemons.push(Daemon::start(node.config()).await.unwrap());
            }
            for terminal in ["t/node.toml", "u/node.toml"] {
                while stored_bytes(&folder.path().join(terminal)).await < 3 * 4096 {
                    sleep(Duration::from_millis(20)).await;
                }
            }
            for daemon in daemons {
                tokio::spawn(daemon.stop()).await.unwrap().unwrap();
            }
        }
    };
    timeout(Duration::from_secs(120), run).await.unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn a_dropped_daemon_stops_and_hangs_up_on_its_clients() {
    let folder = tempfile::tempdir().unwrap();
    deploy(folder.path(), 1);
    let config = folder.path().join("t/node.toml");
    // From another task, so the future must be `Send`.
    let starting = tokio::spawn(Daemon::start(config.clone()));
    let daemon = starting.await.unwrap().unwrap();
    let mut client = TcpStream::connect(monitor_of(&config)).await.unwrap();
    let request = b"GET /health HTTP/1.1\r\n\r\n";
    client.write_all(request).await.unwrap();
    assert!(client.read(&mut [0; 1024]).await.unwrap() > 0);
    drop(daemon);
    let ended = async {
        // Asking keeps the connection from being closed as idle.
        while client.write_all(request).await.is_ok()
            && client
                .read(&mut [0; 1024])
                .await
                .is_ok_and(|count| count > 0)
        {
            sleep(Duration::from_millis(20)).await;
        }
        while let Err(error) = Daemon::start(&config).await {
            assert!(matches!(error, DaemonError::InUse { .. }), "{error}");
            sleep(Duration::from_millis(20)).await;
        }
    };
    timeout(Duration::from_secs(60), ended).await.unwrap();
}

#[tokio::test]
async fn each_failure_to_start_has_its_own_variant_and_run_keeps_its_old_one() {
    let folder = tempfile::tempdir().unwrap();
    deploy(folder.path(), 2);
    let file = |name: &str| folder.path().join(name);
    let refusal = async |name| {
        let error = Daemon::start(file(name)).await.unwrap_err();
        let coarse = Error::from(Daemon::start(file(name)).await.unwrap_err());
        assert_eq!(error.to_string(), coarse.to_string());
        (error, coarse)
    };
    assert!(matches!(
        refusal("none.toml").await,
        (DaemonError::Setup(_), Error::Io { .. })
    ));

    let daemon = Daemon::start(file("t/node.toml")).await.unwrap();
    assert!(matches!(
        refusal("t/node.toml").await,
        (DaemonError::InUse { .. }, Error::Invalid { .. })
    ));
    daemon.stop().await.unwrap();

    let taken = TcpListener::bind(monitor_of(&file("u/node.toml"))).unwrap();
    assert!(matches!(
        refusal("u/node.toml").await,
        (DaemonError::Listen { .. }, Error::Listen { .. })
    ));
    drop(taken);

    std::fs::copy(file("t/state/keys.db"), file("u/state/keys.db")).unwrap();
    assert!(matches!(
        refusal("u/node.toml").await,
        (
            DaemonError::Store {
                fault: StoreFault::OtherOwner,
                ..
            },
            Error::Invalid { .. }
        )
    ));
}

#[tokio::test]
async fn a_source_that_can_deal_no_more_ends_by_itself_and_says_why() {
    let folder = tempfile::tempdir().unwrap();
    deploy(folder.path(), 3);
    let state = folder.path().join("s/state");
    crate::files::make_dir(&state).unwrap();
    let mut record = crate::counter::Counter::open(&state.join("batches")).unwrap();
    record.set(crate::proto::wire::BATCH_LIMIT).unwrap();
    let daemon = Daemon::start(folder.path().join("s/node.toml"))
        .await
        .unwrap();
    let outcome = daemon.run_until(sleep(Duration::from_secs(60))).await;
    assert!(matches!(outcome, Err(DaemonError::ClockOutOfRange)));
}
