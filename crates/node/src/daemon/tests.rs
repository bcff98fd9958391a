use std::net::TcpListener;

use keycast::{Job, Threat};
use keycast_graph::Network;
use tokio::sync::watch;
use tokio::time::{sleep, timeout};

use super::*;
use crate::{Deployment, Protection};

#[tokio::test(flavor = "multi_thread")]
async fn nodes_in_one_process_fill_a_store_over_pad_and_stop() {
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
    let first = 12_000 + 16 * (std::process::id() % 100) as u16;
    let base = (first..14_000)
        .step_by(16)
        .find(|&base| (base..base + 12).all(is_free))
        .unwrap();
    let folder = tempfile::tempdir().unwrap();
    let deployment = Deployment::new()
        .with_links(Protection::Pad)
        .with_base_port(base)
        .with_interval_ms(50)
        .with_pad_bytes(4 << 20);
    let written = deployment
        .write(&plan, folder.path(), "keycast".as_ref())
        .unwrap();

    let (stop, stopped) = watch::channel(());
    let (mut running, mut terminals) = (JoinSet::new(), Vec::new());
    for node in written.nodes() {
        let site = Site::load(node.config()).unwrap();
        files::make_dir(&site.config.state).unwrap();
        terminals.extend(node.application().map(|_| site.metrics.clone()));
        let mut stopped = stopped.clone();
        running.spawn(async move {
            site.run(site.source()?, async { drop(stopped.changed().await) })
                .await
        });
    }
    let filled = async {
        while terminals
            .iter()
            .any(|metrics| metrics.stored_bytes.get() < 3 * 4096)
        {
            sleep(Duration::from_millis(20)).await;
        }
    };
    timeout(Duration::from_secs(60), filled).await.unwrap();
    drop(stop);
    assert_eq!(terminals.len(), 2);
    assert!(running.join_all().await.iter().all(Result::is_ok));
}
