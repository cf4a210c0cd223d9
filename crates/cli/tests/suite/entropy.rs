use crate::support::Folder;

#[test]
fn the_table_shows_errors_and_marks() {
    let done = Folder::new().run("entropy --degree 4 --strict --beta -2,1 --tolerance 1e-3");
    let lines: Vec<_> = done.out.lines().collect();
    assert_eq!(lines[0], "degree 4, couplings binary, strict");
    assert!(
        lines[3].ends_with("paramagnet  condensed, S < 0") && lines[4].ends_with("RS unstable, S < 0"),
        "{}",
        done.out
    );
    assert!(
        lines[4].contains('(') && done.err.contains("warning: at beta = 1, replica symmetry is unstable")
    );
}

#[test]
fn csv_and_json_carry_the_same_names_and_digits() {
    let folder = Folder::new();
    let json = folder.json("entropy --beta 0:1:1");
    assert_eq!(folder.text("entropy --beta 0:1:1 --output points.csv"), "");
    let csv = folder.read("points.csv");
    let rows: Vec<Vec<_>> = csv.lines().map(|line| line.split(',').collect()).collect();
    // The list of local fields has rows of its own, and no column.
    let keys = json["points"][0].as_object().unwrap().keys().filter(|key| *key != "local_fields");
    assert_eq!(rows[0], keys.collect::<Vec<_>>());
    let column = |name| rows[0].iter().position(|key| *key == name).unwrap();
    assert_eq!(rows[2][column("entropy_error")], json["points"][1]["entropy_error"].to_string());
    assert!(rows[1][column("free_energy")].is_empty() && json["points"][0]["free_energy"].is_null());
    assert!(json["schema"] == 1 && json["model"]["couplings"] == "binary");
}

#[test]
fn plots_are_svg_or_png() {
    let folder = Folder::new();
    folder.text("entropy --beta -3:2:0.5 --tolerance 1e-3 --plot curve.svg");
    let svg = folder.read("curve.svg");
    assert!(
        svg.contains("replica symmetry unstable") && svg.contains("negative entropy") && !svg.contains("NaN")
    );
    folder.text("entropy --margin 9 --plot empty.PNG");
    assert!(svg.matches("<circle").count() >= 11, "each point has a marker");
    assert!(std::fs::read(folder.path("empty.PNG")).unwrap().starts_with(b"\x89PNG"));
}

#[test]
fn a_wrong_call_names_its_option() {
    for (words, status, named) in [
        ("--couplings binary:1.5", 2, "--couplings: the share '1.5'"),
        ("--couplings gausian", 2, "did you mean gaussian"),
        ("--beta nan", 2, "--beta"),
        ("--beta 1e9", 2, "--beta"),
        ("--temperature 0", 2, "--temperature"),
        ("--beta 1 --energy -1", 2, "--energy"),
        ("--tolerance -1", 2, "--tolerance"),
        ("--threads 0", 2, "--threads"),
        ("--flips 0 --strict", 2, "--flips"),
        ("--plot curve.pdf", 2, ".svg or .png"),
        ("--output missing/points.csv", 2, "--output: cannot write"),
        ("--beta 2 --population 1e14", 3, "--population"),
        ("--beta 2 --sweeps 1e18", 3, "--sweeps"),
    ] {
        Folder::new().assert_refuses(&format!("entropy {words}"), status, named);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_does_not_lose_the_result() {
    // The entropy at degree 3 is ln(8 / 5) / 2.
    let done = Folder::new().run("entropy --beta 0 --output /dev/full");
    assert!(done.status == 1 && done.out.contains("0.235002") && done.err.contains("no space"));
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_prints_the_finished_points() {
    use std::process::{Command, Stdio};

    use crate::support::wait_for;
    let folder = Folder::new();
    let words = "entropy --beta 0,2 --tolerance 1e-7 --budget 1e6 --threads 1 --format json";
    let mut child = folder.command(words).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let stat = format!("/proc/{}/stat", child.id());
    let ticks = || {
        let stat = std::fs::read_to_string(&stat).unwrap();
        stat.split(' ').nth(13).unwrap().parse::<u64>().unwrap()
    };
    wait_for(&mut child, |_| ticks() >= 20);
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    wait_for(&mut child, |child| child.try_wait().unwrap().is_some());
    let output = child.wait_with_output().unwrap();
    let json: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((output.status.code(), json["points"].as_array().unwrap().len()), (Some(130), 1));
    assert_eq!(json["complete"], false);
}

#[test]
fn tables_fit_a_hundred_columns() {
    let folder = Folder::new();
    folder.text("generate --spins 60 --output graph.txt");
    for words in [
        "entropy --tolerance 1e-3",
        "entropy --field 0.1 --beta 0,1,8 --tolerance 1e-7 --budget 0.1",
        "rsb --beta 2 --x 0.2 --sweeps 8",
        "descend graph.txt",
    ] {
        let table = folder.text(words);
        assert!(
            table.lines().count() > 4 && table.lines().all(|line| line.chars().count() <= 100),
            "{table}"
        );
    }
}
