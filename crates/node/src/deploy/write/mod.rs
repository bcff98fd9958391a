//! Choosing a deployment's sizes, and writing its files.

mod pads;

use std::collections::BTreeMap;
use std::fs::{self, DirBuilder, Permissions};
use std::os::unix::fs::{DirBuilderExt, PermissionsExt};
use std::path::{Path, PathBuf};

use keycast::Plan;
use keycast_graph::NodeId;

use super::certificates::{self, Authority, Credential};
use super::roster::{Roster, Seat};
use super::{Application, Deployment, Node, Written, scripts};
use crate::config::{self, Config, MIN_STORED_BATCHES, host_of};
use crate::error::{At, Error};
use crate::level::Level;
use crate::proto::wire::Protection;
use crate::store::{CELL_BYTES, MAX_KEY_BYTES};
use crate::{files, tls, traffic};

/// The batch size and interval that keep a demonstration supplied, over TLS and over scarce pad.
const TLS_STREAM: (u64, u64) = (8 << 10, 250);
const PAD_STREAM: (u64, u64) = (4 << 10, 1000);
const MAX_BATCH_BYTES: u64 = 1 << 20;
const DEFAULT_STORE_BYTES: u64 = 64 << 20;
const DEFAULT_LIFETIME_SECONDS: u64 = 24 * 3600;

pub(super) fn write(
    deployment: &Deployment,
    plan: &Plan,
    folder: &Path,
    program: &Path,
    note: &mut dyn FnMut(&Path),
) -> Result<Written, Error> {
    let job = plan.job();
    traffic::check_job(job)?;
    let has_pad = deployment.protections().any(|kind| kind != Protection::Tls);
    let (usual_batch, usual_interval) = if has_pad { PAD_STREAM } else { TLS_STREAM };
    let key_bytes = usize::try_from(job.key_bytes())
        .ok()
        .filter(|&bytes| bytes <= MAX_KEY_BYTES)
        .unwrap_or(CELL_BYTES);
    let members = job
        .groups()
        .iter()
        .map(|group| group.members().len())
        .max()
        .unwrap_or(1);
    // Each member should be able to issue a key of the largest size; in a large group, a few usual ones.
    let slice = if members <= 16 {
        MAX_KEY_BYTES
    } else {
        key_bytes.next_multiple_of(8 * CELL_BYTES)
    };
    let roomy = ((CELL_BYTES + members * slice) as u64).max(usual_batch);
    let batch_bytes = deployment
        .batch_bytes
        .unwrap_or(job.key_bytes().max(roomy).min(MAX_BATCH_BYTES));
    if !(1..=MAX_BATCH_BYTES).contains(&batch_bytes) {
        return Err(Error::Unsuitable(format!(
            "batch-bytes is {batch_bytes}, and must be from 1 to {MAX_BATCH_BYTES}"
        )));
    }
    let interval_ms = deployment
        .interval_ms
        .unwrap_or((usual_interval * batch_bytes / usual_batch).clamp(usual_interval, 1000));
    config::check_interval(interval_ms).map_err(Error::Unsuitable)?;

    let plan = in_batches(plan, batch_bytes)?;

    let roster = Roster::new(deployment, &plan)?;
    let folder = std::path::absolute(folder).at(folder)?;
    let writer = Writer {
        deployment,
        seats: roster.seats()?,
        roster,
        folder: &folder,
        interval_ms,
        key_bytes,
        authority: Authority::new()?,
    };
    let configs = writer
        .seats
        .keys()
        .map(|&node| writer.config(node))
        .collect::<Result<Vec<_>, _>>()?;

    let (mut parents, mut created) = (Vec::new(), Vec::new());
    let written = make_parents(&folder, &mut parents).and_then(|()| {
        writer.write(&configs, program, &mut |path| {
            note(path);
            created.push(path.to_owned());
        })
    });
    if written.is_err() {
        for path in created {
            drop(fs::remove_dir_all(&path).or_else(|_| fs::remove_file(&path)));
        }
        // Others may have put files there meanwhile.
        for parent in parents.iter().rev() {
            drop(fs::remove_dir(parent));
        }
    }
    written
}

/// Makes `folder` one level at a time, so that `made` lists only what was not there. That a path
/// does not exist proves nothing: `missing/..` is there as soon as `missing` is.
fn make_parents<'a>(folder: &'a Path, made: &mut Vec<&'a Path>) -> Result<(), Error> {
    let missing: Vec<_> = folder.ancestors().take_while(|at| !at.is_dir()).collect();
    for folder in missing.into_iter().rev() {
        match DirBuilder::new().mode(0o700).create(folder) {
            Ok(()) => made.push(folder),
            Err(_) if folder.is_dir() => {}
            Err(cause) => return Err(cause).at(folder),
        }
    }
    Ok(())
}

/// The same job for a key of this length, sent as one batch.
fn in_batches(plan: &Plan, bytes: u64) -> Result<Plan, Error> {
    let (network, job) = (plan.network(), plan.job().clone().with_key_bytes(bytes));
    let mut blueprint = if bytes == plan.job().key_bytes() {
        plan.blueprint().clone()
    } else {
        Plan::new(network, &job)?.blueprint().clone()
    };
    blueprint.batch_symbols = bytes.div_ceil(keycast::SYMBOL_BYTES as u64) as usize;
    Ok(Plan::from_blueprint(network, &job, blueprint)?)
}

struct Writer<'a> {
    deployment: &'a Deployment,
    roster: Roster<'a>,
    seats: BTreeMap<NodeId, Seat<'a>>,
    folder: &'a Path,
    interval_ms: u64,
    key_bytes: usize,
    authority: Authority,
}

impl Writer<'_> {
    fn home(&self, node: NodeId) -> PathBuf {
        self.folder.join(&self.seats[&node].slug)
    }

    fn pad_folder(&self, peer: NodeId) -> PathBuf {
        Path::new("pad").join(&self.seats[&peer].slug)
    }

    fn config(&self, node: NodeId) -> Result<Config, Error> {
        let (seat, name) = (&self.seats[&node], self.roster.name(node));
        let links = self.roster.links[&node].keys().map(|&peer| {
            let (protection, device) = self.roster.protection(node, peer);
            let peer_name = self.roster.name(peer).to_owned();
            if protection == Protection::Qkd && device.is_none() {
                let reason = format!(
                    "the link between {name:?} and {peer_name:?} needs a [[deployment.link]] \
                     table with its QKD devices"
                );
                return Err(Error::Unsuitable(reason));
            }
            Ok(config::Link {
                peer: peer_name,
                address: self.seats[&peer].link.clone(),
                cert: format!("peers/{}.pem", self.seats[&peer].slug).into(),
                pad: (protection == Protection::Pad).then(|| self.pad_folder(peer)),
                qkd: device.cloned(),
            })
        });
        Ok(Config {
            version: config::VERSION,
            node: name.to_owned(),
            plan: "plan.json".into(),
            state: "state".into(),
            interval_ms: self.interval_ms,
            buffer_bytes: self
                .deployment
                .buffer_bytes
                .unwrap_or_else(config::default_buffer_bytes),
            monitor: Some(seat.monitor.clone()),
            entropy: self.roster.entropy(node).map(Path::to_owned),
            weakest_elsewhere: self
                .roster
                .weaknesses()
                .iter()
                .find(|weakness| !weakness.is_at(name))
                .map(ToString::to_string),
            identity: config::Identity {
                listen: seat.link.clone(),
                cert: "link.pem".into(),
                key: "link.key".into(),
            },
            api: seat
                .api
                .as_ref()
                .map(|listen| self.api(node, listen))
                .transpose()?,
            links: links.collect::<Result<_, _>>()?,
        })
    }

    fn api(&self, node: NodeId, listen: &str) -> Result<config::Api, Error> {
        let plan = self.roster.plan;
        let groups = plan
            .job()
            .groups()
            .iter()
            .filter(|group| group.members().contains(&node));
        let layouts = groups
            .map(|group| traffic::layout(plan, group, 0))
            .collect::<Result<Vec<_>, _>>()?;
        let batch_bytes = traffic::batch_bytes(plan) as u64;
        let terminals = self.seats.iter().filter(|(_, seat)| seat.api.is_some());
        let api = config::Api {
            listen: listen.to_owned(),
            cert: "api.pem".into(),
            key: "api.key".into(),
            client_ca: "ca.pem".into(),
            clients: vec!["application.pem".into()],
            key_bytes: self.key_bytes,
            store_bytes: self.deployment.store_bytes.unwrap_or(
                DEFAULT_STORE_BYTES.max(MIN_STORED_BATCHES * batch_bytes) * layouts.len() as u64,
            ),
            key_lifetime_seconds: self
                .deployment
                .key_lifetime_seconds
                .unwrap_or(DEFAULT_LIFETIME_SECONDS),
            sae_ids: terminals
                .map(|(&terminal, seat)| {
                    (self.roster.name(terminal).to_owned(), seat.sae_id.clone())
                })
                .collect(),
        };
        api.max_batches(batch_bytes, &layouts)
            .map_err(Error::Unsuitable)?;
        Ok(api)
    }

    /// Shows `created` whatever it has put into the folder. All folders are made first, so that
    /// writing fails once they have been taken away.
    fn write(
        &self,
        configs: &[Config],
        program: &Path,
        created: &mut dyn FnMut(&Path),
    ) -> Result<Written, Error> {
        let script = self.folder.join("start.sh");
        let mut targets = self
            .seats
            .keys()
            .map(|&node| self.home(node))
            .chain([script.clone()]);
        if let Some(taken) = targets.find(|path| path.symlink_metadata().is_ok()) {
            return Err(Error::invalid(
                &taken,
                "exists already, and is never overwritten: choose another folder",
            ));
        }
        for (&node, peers) in &self.roster.links {
            let home = self.home(node);
            DirBuilder::new().mode(0o700).create(&home).at(&home)?;
            created(&home);
            files::make_dir(&home.join("peers"))?;
            for &peer in peers.keys() {
                if self.roster.protection(node, peer).0 == Protection::Pad {
                    files::make_dir(&home.join(self.pad_folder(peer)))?;
                }
            }
        }
        let plan = self.roster.plan.to_json();
        let nodes = self
            .seats
            .keys()
            .zip(configs)
            .map(|(&node, config)| self.write_node(node, config, &plan));
        let nodes = nodes.collect::<Result<_, _>>()?;
        let pad_seconds = self.write_pads()?;
        files::write_new(
            &script,
            scripts::start_script(program, self.seats.values().map(|seat| seat.slug.as_str())),
        )?;
        created(&script);
        fs::set_permissions(&script, Permissions::from_mode(0o700)).at(&script)?;
        let level = Level::new(self.roster.weaknesses().first().map(ToString::to_string));
        Ok(Written {
            plan: self.roster.plan.clone(),
            key_bytes: self.key_bytes,
            interval_ms: self.interval_ms,
            pad_seconds,
            level,
            script,
            nodes,
        })
    }

    fn write_node(&self, node: NodeId, config: &Config, plan: &str) -> Result<Node, Error> {
        let (seat, home) = (&self.seats[&node], self.home(node));
        let put = |name: &str, contents: &str| {
            files::write_new(&home.join(name), contents).map(|()| home.join(name))
        };
        let put_both = |stem: &str, credential: &Credential| {
            Ok::<_, Error>((
                put(&format!("{stem}.pem"), &credential.cert)?,
                put(&format!("{stem}.key"), &credential.key)?,
            ))
        };
        put("plan.json", plan)?;
        put("keycast.service", &scripts::systemd_unit(&seat.slug))?;
        let certificate = match seat.certificate {
            Some(path) => tls::certificate_pem(path)?,
            None => {
                let identity = certificates::link_identity(&seat.slug)?;
                put("link.key", &identity.key)?;
                identity.cert
            }
        };
        put("link.pem", &certificate)?;
        for &peer in self.roster.links[&node].keys() {
            files::write_new(
                &self.home(peer).join(format!("peers/{}.pem", seat.slug)),
                &certificate,
            )?;
        }
        let application = seat.api.as_ref().map(|address| {
            put_both(
                "api",
                &self
                    .authority
                    .server(&seat.slug, host_of(address).unwrap_or("localhost"))?,
            )?;
            let (cert, key) = put_both("application", &self.authority.application(&seat.sae_id)?)?;
            let ca = put("ca.pem", &self.authority.pem())?;
            Ok::<_, Error>(Application {
                url: format!("https://{address}"),
                sae_id: seat.sae_id.clone(),
                ca,
                cert,
                key,
            })
        });
        let text = toml::to_string(config)
            .map_err(|error| Error::Unsuitable(format!("a setting cannot be written: {error}")))?;
        Ok(Node {
            name: config.node.clone(),
            config: put("node.toml", &text)?,
            monitor: format!("http://{}", seat.monitor),
            application: application.transpose()?,
        })
    }
}
