use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

/// An empty folder to run the command in.
pub struct Folder(TempDir);

pub struct Done {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_metastable"));
        command.args(words.split_whitespace()).current_dir(self.0.path());
        command
    }

    pub fn run(&self, words: &str) -> Done {
        let output = self.command(words).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Done { status: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
    }

    #[track_caller]
    pub fn text(&self, words: &str) -> String {
        let done = self.run(words);
        assert_eq!(done.status, 0, "{words}: {}", done.err);
        done.out
    }

    #[track_caller]
    pub fn json(&self, words: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{words} --format json"))).unwrap()
    }

    #[track_caller]
    pub fn assert_refuses(&self, words: &str, status: i32, named: &str) {
        let done = self.run(words);
        assert!(done.status == status && done.err.contains(named), "{words}: {} {}", done.status, done.err);
        assert_eq!(done.out, "");
    }
}

/// Waits until `is_ready`, and ends a child that would keep the test waiting for ever.
pub fn wait_for(child: &mut Child, is_ready: impl Fn(&mut Child) -> bool) {
    let start = Instant::now();
    while !is_ready(child) {
        if start.elapsed() > Duration::from_secs(300) {
            child.kill().unwrap();
            panic!("the command hangs");
        }
        std::thread::sleep(Duration::from_millis(5));
    }
}
