//! The budget and the time limit.

use crate::support::Folder;

#[test]
fn at_its_time_limit_each_command_gives_a_result_that_says_so() {
    let folder = Folder::new();
    folder.text("generate --spins 300 --couplings gaussian --output graph.txt");
    let rows = (0..64u64)
        .map(|row| (0..30).map(|bit| format!("{} ", (row + 1).pow(9) >> bit & 1)).collect::<String>() + "\n");
    folder.write("data.txt", rows.collect::<String>());
    for job in [
        "entropy --couplings gaussian",
        "phases --couplings gaussian",
        "rsb --beta 2",
        "ground",
        "count graph.txt",
        "sample graph.txt",
        "landscape graph.txt --lowest 5",
        "descend graph.txt",
        "fit data.txt --ridge 1",
    ] {
        let job = format!("{job} --time-limit 1e-9");
        let found = folder.json(&job);
        assert!(
            found["complete"] == false && found["warnings"].to_string().contains("time limit"),
            "{job}: {found}"
        );
        folder.text(&format!("{job} --plot empty.svg"));
    }
    assert_eq!(folder.json("entropy --beta 1 --time-limit 1e300"), folder.json("entropy --beta 1"));
}

#[test]
fn a_budget_ends_a_run_early_or_leaves_out_what_it_cannot_pay_for() {
    let folder = Folder::new();
    let early = folder.json("entropy --beta 2 --tolerance 2e-5 --couplings gaussian --budget 0.1");
    assert!(early["complete"] == true && early["points"][0]["converged"] == false, "{early}");
    let partial = folder.json("entropy --beta 0,2 --sweeps 1e6 --budget 1");
    assert!(
        partial["complete"] == false
            && partial["points"][0]["beta"] == 0.0
            && partial["warnings"].to_string().contains("the budget ran out"),
        "{partial}"
    );
    folder.assert_refuses("entropy --beta 2 --sweeps 1e6 --budget 1", 3, "budget");
    folder.text("generate --spins 3000 --degree 12 --output graph.txt");
    folder.assert_refuses("descend graph.txt --flips 3 --runs 1e4 --budget 20", 3, "budget");
}

#[test]
fn the_budget_counts_larger_flips_and_belief_propagation() {
    let folder = Folder::new();
    folder.text("generate --spins 60 --degree 8 --couplings gaussian --output dense.txt");
    folder.assert_refuses("count dense.txt --flips 7 --method monte-carlo --budget 0.5", 3, "budget");
    folder.text("generate --spins 300 --couplings gaussian --output graph.txt");
    let levels = folder.json("count graph.txt --method bethe --by-energy --budget 0.03");
    assert!(levels["warnings"].to_string().contains("the budget does not reach"), "{levels}");
}
