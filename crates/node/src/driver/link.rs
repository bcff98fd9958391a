//! The task that runs one link.

use std::future::pending;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

use tokio::sync::{Notify, mpsc, watch};
use tokio::task::{JoinError, JoinSet};
use tokio::time::sleep_until;
use tokio_rustls::TlsConnector;

use super::pad::PadAccess;
use super::stream::{self, Progress, Stream, Tls};
use crate::clock::now;
use crate::proto::link::{Action, Link, LinkStatus};
use crate::proto::wire::Message;
use crate::tls;
use crate::util::lock;

/// A link, for the engine to send on and the monitor to look at. Neither ever waits for its I/O.
pub(crate) struct LinkHandle {
    link: Mutex<Link>,
    queued: Notify,
}

impl LinkHandle {
    pub(crate) fn new(link: Link) -> Self {
        Self {
            link: link.into(),
            queued: Notify::new(),
        }
    }

    pub(crate) fn status(&self) -> LinkStatus {
        self.lock().status()
    }

    pub(super) fn send(&self, message: Message) {
        self.lock().send(message, Instant::now());
        self.queued.notify_one();
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, Link> {
        lock(&self.link)
    }
}

/// How streams to the neighbour come about.
pub(crate) enum Reach {
    Dial {
        address: String,
        connector: TlsConnector,
    },
    /// The calls that showed its certificate.
    Answer(mpsc::Receiver<Tls>),
}

impl Reach {
    async fn next_call(&mut self) -> Option<Tls> {
        match self {
            Self::Dial { .. } => None,
            Self::Answer(calls) => calls.recv().await,
        }
    }
}

pub(crate) struct LinkDriver {
    pub(crate) handle: Arc<LinkHandle>,
    pub(crate) reach: Reach,
    pub(crate) pad: PadAccess,
}

impl LinkDriver {
    /// Passes what arrives to `arrivals`, until the sender of `stop` is dropped.
    pub(crate) async fn run(
        self,
        arrivals: mpsc::Sender<Message>,
        mut stop: watch::Receiver<()>,
    ) -> Result<(), JoinError> {
        let Self {
            handle,
            mut reach,
            pad,
        } = self;
        let (mut dials, mut requests) = (JoinSet::new(), JoinSet::new());
        let mut stream = None::<Stream>;
        loop {
            let action = handle.lock().poll(now());
            if let Some(action) = action {
                match (action, &reach, &mut stream) {
                    (Action::Dial, Reach::Dial { address, connector }, _) => {
                        dials.spawn(stream::dial(address.clone(), connector.clone()));
                    }
                    (Action::Write(frame), _, Some(stream)) => stream.start_writing(frame),
                    (Action::Close, ..) => stream = None,
                    (Action::Pad(task), ..) => {
                        if let Some(outcome) = pad.perform(task, &mut requests).await? {
                            handle.lock().handle_pad(outcome, now());
                        }
                    }
                    _ => unreachable!(
                        "a link dials only if it was told to, and writes only to a stream"
                    ),
                }
                continue;
            }

            let (wanted, has_arrival, takes_calls, wake) = {
                let link = handle.lock();
                (
                    link.wanted(),
                    link.has_arrival(),
                    link.takes_calls(),
                    link.wake(),
                )
            };
            let progress = async {
                match &mut stream {
                    Some(stream) => stream.progress(wanted).await,
                    None => pending().await,
                }
            };
            let made = tokio::select! {
                _ = stop.changed() => return Ok(()),
                Some(dialled) = dials.join_next() => Some(dialled?),
                Some(call) = reach.next_call(), if takes_calls => Some(Ok(call)),
                progress = progress => match progress {
                    Ok(Progress::Read(bytes)) => {
                        handle.lock().handle_read(bytes);
                        bytes.fill(0);
                        None
                    }
                    Ok(Progress::Written) => {
                        handle.lock().handle_written(Instant::now());
                        None
                    }
                    Err(error) => Some(Err(tls::explain(&error))),
                },
                Some(outcome) = requests.join_next() => {
                    handle.lock().handle_pad(outcome?, now());
                    None
                }
                Ok(room) = arrivals.reserve(), if has_arrival => {
                    if let Some(message) = handle.lock().take_arrival() {
                        room.send(message);
                    }
                    None
                }
                () = handle.queued.notified() => None,
                () = sleep_until(wake.unwrap_or_else(Instant::now).into()), if wake.is_some() => None,
            };
            match made {
                Some(Ok(made)) => {
                    stream = Some(Stream::new(made));
                    handle.lock().handle_connected(now());
                }
                Some(Err(reason)) => {
                    stream = None;
                    handle.lock().handle_closed(reason, now());
                }
                None => {}
            }
        }
    }
}
