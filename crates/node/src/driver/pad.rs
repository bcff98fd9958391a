//! Carries out the tasks of a link's pad.

use std::sync::{Arc, Mutex};

use tokio::task::{JoinError, JoinSet, spawn_blocking};

use crate::device::Client;
use crate::pad::Folder;
use crate::proto::pad::task::{Outcome, Task};
use crate::util::lock;

/// The way to a link's pad.
pub(crate) enum PadAccess {
    None,
    Folder(Arc<Mutex<Folder>>),
    /// A client for each role, so that neither direction waits for the other.
    Device([Arc<tokio::sync::Mutex<Client>>; 2]),
}

impl PadAccess {
    /// Work on the disk is finished here and now, so that none outlives the link and its lock on the
    /// folder. A device can take seconds, so its request goes into `requests`.
    pub(super) async fn perform(
        &self,
        task: Task,
        requests: &mut JoinSet<Outcome>,
    ) -> Result<Option<Outcome>, JoinError> {
        match (self, task) {
            (Self::Folder(folder), Task::Scan) => {
                let folder = folder.clone();
                spawn_blocking(move || Some(Outcome::Scan(lock(&folder).scan()))).await
            }
            (Self::Folder(folder), Task::Disk(role, operations)) => {
                let folder = folder.clone();
                let read = spawn_blocking(move || lock(&folder).perform(role, &operations)).await?;
                Ok(Some(Outcome::Disk(
                    role,
                    read.map_err(|error| error.to_string()),
                )))
            }
            (Self::Device(clients), Task::Device(role, request)) => {
                let client = clients[role as usize].clone();
                requests.spawn(async move {
                    Outcome::Device(role, client.lock().await.ask(request).await)
                });
                Ok(None)
            }
            _ => unreachable!("a link's pad and the way to it are opened together"),
        }
    }
}
