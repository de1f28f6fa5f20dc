//! Redispatch by relative contribution: lawful, and near the optimum. Its moves and stalls are worked cases.

use crate::oracle::{dispatch_cost, switching_cost};
use crate::rolling::assert_lawful;
use crate::synthetic::{Size, draw, seeds};

#[test]
fn it_keeps_every_rule_and_stays_near_the_optimum() {
    let (mut excesses, mut stalls, mut moved) = (Vec::new(), 0, 0);
    for seed in seeds(150) {
        let mut system = draw(seed, Size { thermals: 8, hours: 4, most_buses: 6 });
        system.network = "dc";
        system.stores.clear();
        system.lines.iter_mut().for_each(|line| line.shift_deg = 0.0);
        let run = system.run(&["network.redispatch=contribution", "commitment.effort=fast"]);
        assert_lawful(&run, seed);
        let commitment = run.commitment(&system);
        let switching = system.thermals.iter().zip(&commitment).map(|(unit, on)| switching_cost(unit, on).unwrap());
        let least = dispatch_cost(&system, &commitment).unwrap() + switching.sum::<f64>();
        let excess = run.figure("total_cost") / least - 1.0;
        assert!(excess > -1e-6, "seed {seed} is under the optimum");
        let stalled = run.events("redispatch_stalled");
        assert!(stalled.texts("subject").iter().all(|line| line.starts_with('l')));
        stalls += stalled.rows();
        moved += usize::from(run.events("redispatch_move").rows() > 0);
        excesses.extend((run.figure("congested_hours") > 0.0).then_some(excess));
    }
    let (mean, worst) =
        (excesses.iter().sum::<f64>() / excesses.len() as f64, excesses.iter().fold(0.0, |a, b| b.max(a)));
    println!(
        "{} congested systems: mean {:.3}% above, worst {:.2}%, {stalls} stalls",
        excesses.len(),
        100.0 * mean,
        100.0 * worst
    );
    assert!(2 * moved > excesses.len(), "the heuristic moved output in only {moved} systems");
    assert!(mean < 0.0005);
}
