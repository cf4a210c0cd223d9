//! The finished parts of a job, kept so that it can be resumed or shared between machines.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{fs, io};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128;

use super::error::{Error, Result, plainly};
use super::locked_file::LockedFile;

/// A checkpoint is this line with its version, the contents in postcard's encoding, and the XXH3-128 of both.
const BANNER: &str = "metastable checkpoint ";
const VERSION: u32 = 1;

#[derive(Default, Serialize, Deserialize)]
struct Contents {
    job: String,
    /// The results of finished parts, as JSON.
    parts: BTreeMap<Key, String>,
    /// The states of parts under way.
    snapshots: BTreeMap<Key, Vec<u8>>,
}

/// A digest of everything that a part's result depends on.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Key(String);

impl Key {
    pub fn of(description: &impl Serialize) -> Self {
        Self(digest(description))
    }
}

/// The XXH3-128 of the JSON.
pub fn digest(content: &impl Serialize) -> String {
    format!("{:032x}", xxh3_128(&serde_json::to_vec(content).unwrap_or_default()))
}

#[derive(Default)]
struct Inner {
    contents: Contents,
    file: Option<LockedFile>,
    next_save: Option<Instant>,
    failure: Option<io::Error>,
}

/// The finished parts of a job. Give it to a [`Run`](crate::Run), and no part is computed twice. Clones share it.
///
/// Every part is a function of the seed alone, so a resumed or merged job has the digits of an unbroken one.
#[derive(Clone, Default)]
pub struct Ledger(Arc<Mutex<Inner>>);

fn refusal(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::invalid(format!("'{}' {cause}", path.display())).about("checkpoint")
}

fn trouble(path: &Path, verb: &str, cause: &io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::WouldBlock => {
            refusal(path, "is in use by another run; wait for that to end, or name another")
        }
        _ => refusal(path, format!("cannot be {verb}: {}", plainly(cause))),
    }
}

impl Contents {
    fn encode(&self) -> Vec<u8> {
        let mut bytes =
            postcard::to_extend(self, format!("{BANNER}{VERSION}\n").into_bytes()).unwrap_or_default();
        bytes.extend(xxh3_128(&bytes).to_le_bytes());
        bytes
    }

    fn decode(bytes: &[u8]) -> std::result::Result<Self, &'static str> {
        let rest = bytes.strip_prefix(BANNER.as_bytes()).ok_or("is not a checkpoint, or is damaged")?;
        let (covered, sum) = bytes.split_last_chunk().ok_or("is damaged")?;
        if xxh3_128(covered).to_le_bytes() != *sum {
            return Err("is damaged");
        }
        let body =
            rest.strip_prefix(format!("{VERSION}\n").as_bytes()).ok_or("comes from a newer version")?;
        postcard::from_bytes(body).map_err(|_| "is damaged")
    }
}

impl Inner {
    fn is_due(&self) -> bool {
        self.next_save.is_some_and(|next| Instant::now() >= next)
    }

    fn save(&mut self) {
        let (Some(file), start) = (&mut self.file, Instant::now()) else { return };
        self.failure = file.replace(&self.contents.encode()).err();
        self.next_save = Some(Instant::now() + (20 * start.elapsed()).max(Duration::from_millis(250)));
    }
}

impl Ledger {
    /// A ledger that lives in a checkpoint file, which is created if it is missing. `job` is any text that tells
    /// this job from others.
    ///
    /// # Errors
    ///
    /// If the file cannot be written, is damaged, belongs to another job or is in use by another ledger. It is then left as it is.
    pub fn open(path: impl AsRef<Path>, job: &str) -> Result<Self> {
        Self::open_or_adopt(path.as_ref(), job, |_, _| false)
    }

    /// The same, but a checkpoint under another name becomes this job's if it `is_own`, given that name and the keys
    /// of all that it holds.
    #[doc(hidden)]
    pub fn open_or_adopt(path: &Path, job: &str, is_own: impl FnOnce(&str, &[&Key]) -> bool) -> Result<Self> {
        if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
            return Err(refusal(path, "is not a plain file"));
        }
        let untouched =
            |cause| refusal(path, format!("{cause}; it is left as it is, so remove it or name another"));
        let (file, bytes) = LockedFile::open(path).map_err(|cause| trouble(path, "read", &cause))?;
        let fresh = || Ok(Contents { job: job.into(), ..Contents::default() });
        let mut contents = bytes.map_or_else(fresh, |bytes| Contents::decode(&bytes).map_err(untouched))?;
        let keys: Vec<&Key> = contents.parts.keys().chain(contents.snapshots.keys()).collect();
        if contents.job != job && !is_own(&contents.job, &keys) {
            return Err(untouched("belongs to another job"));
        }
        contents.job = job.into();
        let ledger = Self(Arc::new(Mutex::new(Inner { contents, file: Some(file), ..Inner::default() })));
        ledger.save()?;
        Ok(ledger)
    }

    fn inner(&self) -> MutexGuard<'_, Inner> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Writes the checkpoint now, if there is one. While a job runs, that happens every so often by itself.
    ///
    /// # Errors
    ///
    /// If it cannot be written. The last checkpoint then stays.
    pub fn save(&self) -> Result<()> {
        let mut inner = self.inner();
        inner.save();
        match (&inner.file, &inner.failure) {
            (Some(file), Some(cause)) => Err(trouble(&file.path, "written", cause)),
            _ => Ok(()),
        }
    }

    /// The finished parts, as opaque names and texts.
    pub fn parts(&self) -> BTreeMap<String, String> {
        self.inner().contents.parts.iter().map(|(key, text)| (key.0.clone(), text.clone())).collect()
    }

    /// Takes in the [`parts`](Self::parts) of another ledger.
    pub fn extend(&self, parts: BTreeMap<String, String>) {
        self.inner().contents.parts.extend(parts.into_iter().map(|(key, text)| (Key(key), text)));
    }

    pub(crate) fn get<T: DeserializeOwned>(&self, key: &Key) -> Option<T> {
        serde_json::from_str(self.inner().contents.parts.get(key)?).ok()
    }

    pub(crate) fn put(&self, key: Key, result: &impl Serialize) {
        let mut inner = self.inner();
        inner.contents.parts.extend(serde_json::to_string(result).map(|text| (key, text)));
        if inner.is_due() {
            inner.save();
        }
    }

    pub(crate) fn snapshot<T: DeserializeOwned>(&self, key: &Key) -> Option<T> {
        postcard::from_bytes(self.inner().contents.snapshots.get(key)?).ok()
    }

    /// Saves the `state` of a part under way, if a checkpoint is due.
    pub(crate) fn offer_snapshot<T: Serialize>(&self, key: &Key, state: impl FnOnce() -> T) {
        let mut inner = self.inner();
        if inner.is_due() {
            inner.contents.snapshots.extend(postcard::to_stdvec(&state()).map(|bytes| (key.clone(), bytes)));
            inner.save();
        }
    }

    pub(crate) fn drop_snapshot(&self, key: &Key) {
        self.inner().contents.snapshots.remove(key);
    }
}
