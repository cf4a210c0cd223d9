//! Checkpoints and shards.

use std::process::Stdio;

use serde_json::Value;

use crate::support::{Folder, wait_for};

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");

#[test]
fn shards_merge_to_the_whole() {
    let folder = Folder::new();
    folder.text("generate --spins 60 --output graph.txt");
    folder.text("generate --spins 104 --output large.txt");
    for job in [
        "entropy --tolerance 2e-3",
        "rsb --beta 2 --x 0.2,0.3 --sweeps 8",
        "count graph.txt --method monte-carlo",
        "count graph.txt --method monte-carlo --by-energy --budget 0.5",
        "count graph.txt",
        "count large.txt --method exact",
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
        "rsb --beta 2 --x 0.2 --sweeps 300",
        "entropy --beta 1,2,3 --tolerance 5e-5",
        "count graph.txt --method monte-carlo --by-energy --budget 2",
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

/// Everything `old` is there unchanged, and a key that it did not have is null.
#[track_caller]
fn assert_holds(new: &Value, old: &Value) {
    match (new, old) {
        (Value::Object(all), Value::Object(known)) => {
            assert!(known.keys().all(|key| all.contains_key(key)));
            all.iter().for_each(|(key, value)| assert_holds(value, &old[key]));
        }
        (Value::Array(new), Value::Array(old)) if new.len() == old.len() => {
            new.iter().zip(old).for_each(|(new, old)| assert_holds(new, old))
        }
        _ => assert_eq!(new, old),
    }
}

#[test]
fn parts_of_an_earlier_version_are_never_mixed_in_unseen() {
    let folder = Folder::new();
    for name in ["search-1.1.json", "search-1.2.json"] {
        std::fs::copy(format!("{FIXTURES}/{name}"), folder.path(name)).unwrap();
    }
    let merged = folder.json("merge search-1.1.json search-1.2.json");
    let old: Value = serde_json::from_str(&folder.read("search-1.1.json")).unwrap();
    assert_holds(&merged["points"][0], &old["points"][0]);
    assert!(
        merged["optimum"]["x"].is_number()
            && merged["warnings"].to_string().contains("6 finished parts keep")
    );
}

#[test]
fn the_sampled_levels_of_version_one_merge_to_the_mean_of_their_shards() {
    let folder = Folder::new();
    let shards = ["levels-1.1.json", "levels-1.2.json"].map(|name| {
        std::fs::copy(format!("{FIXTURES}/{name}"), folder.path(name)).unwrap();
        serde_json::from_str::<Value>(&folder.read(name)).unwrap()
    });
    let merged = folder.json("merge levels-1.1.json levels-1.2.json");
    let count = |of: &Value| of["log_count"].as_f64().unwrap().exp();
    assert!((2.0 * count(&merged) / (count(&shards[0]) + count(&shards[1])) - 1.0).abs() < 1e-12);
    let levels = merged["levels"].as_array().unwrap();
    assert!(levels.len() > 3 && merged["warnings"].to_string().contains("earlier version"));
    for (index, level) in levels.iter().enumerate() {
        let halves = shards.each_ref().map(|shard| &shard["levels"][index]);
        assert_eq!(level["energy"], halves[0]["energy"]);
        assert!((2.0 * count(level) / (count(halves[0]) + count(halves[1])) - 1.0).abs() < 0.1);
    }
}

#[test]
fn the_files_of_version_one_open_whole() {
    let folder = Folder::new();
    for name in [
        "entropy-1.json",
        "phases-1.json",
        "rsb-1.json",
        "count-1.json",
        "sample-1.json",
        "entropy-1.checkpoint",
    ] {
        std::fs::copy(format!("{FIXTURES}/{name}"), folder.path(name)).unwrap();
        if name.ends_with(".json") {
            assert_holds(
                &folder.json(&format!("merge {name}")),
                &serde_json::from_str(&folder.read(name)).unwrap(),
            );
        }
    }
    // Its parts are taken as they are, so no new one is added.
    let resumed = folder.json("entropy --beta 0,2 --tolerance 1e-3 --checkpoint entropy-1.checkpoint");
    assert_eq!(resumed["points"], folder.json("merge entropy-1.json")["points"]);
    assert!(resumed["warnings"].to_string().contains("earlier version"));
    assert_eq!(
        std::fs::read(folder.path("entropy-1.checkpoint")).unwrap(),
        std::fs::read(format!("{FIXTURES}/entropy-1.checkpoint")).unwrap()
    );
}
