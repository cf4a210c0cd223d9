//! Checkpoints and shards.

use std::process::Stdio;

use serde_json::Value;

use crate::support::{Folder, wait_for};

#[test]
fn shards_merge_to_the_whole() {
    let folder = Folder::new();
    folder.text("generate --spins 60 --output graph.txt");
    folder.text("generate --spins 104 --output large.txt");
    folder.text("generate --spins 88 --output middle.txt");
    folder.text("generate --spins 38 --degree 37 --output dense.txt");
    folder.text("generate --spins 22 --output small.txt");
    for job in [
        "entropy --tolerance 2e-3 --no-clusters",
        "rsb --beta 2 --x 0.2,0.3 --sweeps 8",
        "count graph.txt --method monte-carlo",
        "count graph.txt --method monte-carlo --by-energy --budget 0.5",
        "count graph.txt",
        "count large.txt --method exact",
        "count middle.txt --method exact --by-energy",
        "count dense.txt --method exact --by-energy",
        "landscape small.txt",
        "entropy --beta 1 --tolerance 1e-5",
    ] {
        (1..=3)
            .for_each(|index| drop(folder.text(&format!("{job} --shard {index}/3 --output {index}.json"))));
        let own: Value = serde_json::from_slice(&std::fs::read(folder.path("2.json")).unwrap()).unwrap();
        // Each shard has only a part of the work, unless that is next to none.
        assert!(own["complete"] == (job == "count graph.txt") && own["shard"]["parts"].is_object(), "{job}");
        assert_eq!(
            folder.text("merge 3.json 1.json 2.json --format json"),
            folder.text(&format!("{job} --format json")),
            "{job}"
        );
    }
}

#[test]
fn merge_names_what_is_missing_repeated_foreign_or_damaged() {
    let folder = Folder::new();
    (1..=3).for_each(|index| {
        drop(folder.text(&format!("entropy --beta 0:0.5:0.1 --shard {index}/3 --output {index}.json")))
    });
    folder.text("entropy --beta 0:0.5:0.1 --seed 1 --shard 2/3 --output other.json");
    folder.write("edited.json", folder.read("2.json").replace("paramagnet", "glass"));
    folder.assert_refuses("merge 1.json", 2, "missing shards: 2/3, 3/3");
    folder.assert_refuses("merge 1.json 2.json 3.json 2.json", 2, "shard 2/3 is repeated");
    folder.assert_refuses("merge other.json 1.json 3.json", 2, "'other.json' is foreign");
    folder.assert_refuses("merge 1.json edited.json 3.json", 2, "'edited.json' is damaged");
}

#[test]
fn a_killed_run_resumes_to_the_same_digits() {
    for job in [
        "rsb --beta 2 --x 0.2 --sweeps 120",
        "entropy --beta 1,2,3 --tolerance 1e-4",
        "ground --y 0.4 --sweeps 160",
        "count graph.txt --method monte-carlo --by-energy --budget 1",
    ] {
        let (folder, resumed) = (Folder::new(), format!("{job} --checkpoint run.checkpoint --format json"));
        folder.text("generate --spins 200 --output graph.txt");
        let mut child = folder.command(&resumed).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        let saved = || folder.path("run.checkpoint").metadata().map_or(0, |file| file.len());
        wait_for(&mut child, |child| saved() >= 300 || child.try_wait().unwrap().is_some());
        child.kill().and_then(|()| child.wait()).unwrap();
        assert_eq!(folder.text(&resumed), folder.text(&format!("{job} --format json")));
    }
}

#[test]
fn a_damaged_or_foreign_checkpoint_is_refused_and_left_untouched() {
    let folder = Folder::new();
    folder.text("entropy --beta 0 --checkpoint run.checkpoint");
    let good = std::fs::read(folder.path("run.checkpoint")).unwrap();
    let flipped = good.iter().enumerate().map(|(at, byte)| byte ^ u8::from(at == 90)).collect();
    for (bytes, job, named) in [
        (good.clone(), "0.1", "another job"),
        (flipped, "0", "damaged"),
        (good[..50].into(), "0", "damaged"),
        (Vec::new(), "0", "not a checkpoint"),
    ] {
        folder.write("run.checkpoint", &bytes);
        folder.assert_refuses(&format!("entropy --beta {job} --checkpoint run.checkpoint"), 2, named);
        assert_eq!(std::fs::read(folder.path("run.checkpoint")).unwrap(), bytes);
    }
    folder.assert_refuses("entropy --checkpoint missing/run.checkpoint", 2, "cannot be written");
}
