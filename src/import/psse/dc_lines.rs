//! Two-terminal and VSC DC lines, as links without losses.

use super::Importer;
use super::records::{Reader, Record};
use super::schedule::Transfer;
use crate::import::power_flow::{NO_LIMIT_MW, link};
use crate::input::columns::LINES;

impl Importer<'_> {
    /// Both sections, in which each line has a record of its own and one for each converter.
    pub(super) fn add_dc_lines(&mut self, reader: &mut Reader) {
        for (section, is_vsc) in [("two-terminal DC", false), ("VSC DC", true)] {
            while let Some(first) = reader.has_more().then(|| reader.start_of(section)).flatten() {
                let Some(converters) = reader.line_of(section).zip(reader.line_of(section)) else { return };
                self.add_dc_line(&first, converters.into(), is_vsc);
            }
        }
    }

    fn add_dc_line(&mut self, first: &Record, converters: [Record; 2], is_vsc: bool) -> Option<()> {
        let name = self.line_name(format!("DC {}", first.text(1)));
        let mode = first.code(2, is_vsc.into(), 2);
        let is_on = mode != 0 && (!is_vsc || converters.iter().all(|converter| converter.code(2, 1, 2) != 0));
        let ends = self.grid.in_service(first.line, &name, is_on, converters.each_ref().map(|end| end.bus(1)))?;
        let (mw, limits_mw) = if is_vsc {
            // The converter of TYPE 2 sets the MW that it feeds to its bus.
            let fed_mw = converters.each_ref().map(|end| if end.or(2, 1.0) == 2.0 { end.need(4) } else { 0.0 });
            let ratings_mw = converters.iter().map(|end| end.or(9, 0.0)).filter(|&mw| mw > 0.0);
            (fed_mw[1] - fed_mw[0], [ratings_mw.fold(NO_LIMIT_MW, f64::min); 2])
        } else {
            // In mode 2, SETVL is a current in amperes, at VSCHD kV.
            let mw = first.need(4).abs() * if mode == 2 { first.need(5) / 1000.0 } else { 1.0 };
            self.grid
                .draft
                .warn_for(&name, "a two-terminal DC line has no rating, so it may carry from 0 to its SETVL");
            (mw, [mw, 0.0])
        };
        self.grid.draft.note_for(&name, "left out: the losses of DC lines");
        self.grid.draft.add(&LINES, link(&name, ends, limits_mw[0], limits_mw[1]));
        self.snapshot.transfers.push(Transfer { name, ends, mw });
        Some(())
    }
}
