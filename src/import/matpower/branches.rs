//! The rows of `branch` and `dcline`.

use super::{MatrixRow, costs};
use crate::import::power_flow::{Branch, Grid, NO_LIMIT_MW, link};
use crate::input::columns::LINES;
use crate::input::limits::MOST_LOSS;

pub fn add_branch(grid: &mut Grid, row: &MatrixRow, name: String) -> Option<()> {
    let [from, to, reactance, tap, shift_deg, status, low_deg, high_deg] =
        row.take([1, 2, 4, 9, 10, 11, 12, 13], grid.file)?;
    let ratings_mw = row.take([6, 7, 8], grid.file)?;
    let ends = grid.in_service(row.line, &name, status > 0.0, [from, to])?.map(|bus| bus.to_string());
    let reactance_pu = reactance * if tap == 0.0 { 1.0 } else { tap };
    let rated_deg = (ratings_mw[0] / grid.base_mva * reactance_pu.abs()).to_degrees();
    let can_bind = |limit_deg: f64, way: f64| {
        limit_deg != 0.0
            && limit_deg.abs() < 360.0
            && (ratings_mw[0] == 0.0 || way * (limit_deg - shift_deg) < rated_deg)
    };
    if can_bind(low_deg, -1.0) || can_bind(high_deg, 1.0) {
        grid.draft.warn_for(&name, "left out: angle limits (ANGMIN, ANGMAX) that are tighter than the branch's rating");
    }
    grid.add_branch(Branch { name, ends, reactance_pu, shift_deg, ratings_mw });
    Some(())
}

pub fn add_dcline(grid: &mut Grid, row: &MatrixRow, name: &str, cost: Option<&MatrixRow>) -> Option<()> {
    let [from, to, status, min_mw, max_mw, fixed_loss_mw, mut loss] = row.take([1, 2, 3, 10, 11, 16, 17], grid.file)?;
    let [from, to] = grid.in_service(row.line, name, status > 0.0, [from, to])?;
    if !(0.0..=MOST_LOSS).contains(&loss) {
        loss = 0.0;
        grid.draft.warn_for(name, &format!("left out: a LOSS1 that is not from 0 to {MOST_LOSS}"));
    } else if loss > 0.0 && min_mw < 0.0 {
        grid.draft.warn_for(name, "LOSS1 is lost in both directions, where in MATPOWER a reverse flow gains it");
    }
    // A link can always carry nothing, so the least that this line must carry is moved as load.
    let forced_mw = min_mw.max(0.0) + max_mw.min(0.0);
    if forced_mw != 0.0 {
        let note =
            "the least flow of a DC line is a fixed load and injection at its ends, and its link carries the rest";
        grid.draft.note_for(name, note);
        *grid.fixed_mw.entry(from).or_default() += forced_mw;
    }
    if fixed_loss_mw != 0.0 {
        grid.draft.note_for(name, "the fixed loss of a DC line is a load at its receiving end");
    }
    if fixed_loss_mw != 0.0 || forced_mw != 0.0 {
        *grid.fixed_mw.entry(to).or_default() += fixed_loss_mw - forced_mw * (1.0 - loss);
    }
    let mut per_mwh = 0.0;
    if let Some(cost) = cost {
        let is_exact;
        (per_mwh, is_exact) = costs::of_dc_line(&cost.values, (min_mw.max(-NO_LIMIT_MW), max_mw.min(NO_LIMIT_MW)))
            .map_err(|problem| grid.file.error_in_row(cost.line, problem))
            .ok()?;
        if !is_exact {
            grid.draft
                .warn_for(name, "dclinecost becomes one cost for each MWh sent either way, its mean at full flow");
        } else if per_mwh * forced_mw != 0.0 {
            grid.draft.warn_for(name, "left out: the dclinecost of the least flow");
        }
    }
    let link = link(name, [from, to], max_mw - forced_mw, forced_mw - min_mw);
    grid.draft.add(&LINES, link.nonzero("loss", loss).nonzero("cost_linear", per_mwh));
    Some(())
}
