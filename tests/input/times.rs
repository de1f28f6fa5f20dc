//! Every way of labelling hours gives the same hours.

use jiff::{SignedDuration, Timestamp, civil::DateTime, tz::TimeZone};

use crate::common::hourly;
use crate::{fingerprint, refused, scenario};

const BERLIN: &str = "[horizon]\ntime_zone = \"Europe/Berlin\"";

fn at(minutes: usize) -> DateTime {
    jiff::civil::date(2030, 1, 1).at(0, 0, 0, 0).checked_add(SignedDuration::from_mins(minutes as i64)).unwrap()
}

/// Two days in which hour `h` has `100 + h` MW, labelled by `label(h)`.
fn two_days(header: &str, label: impl Fn(usize) -> String) -> String {
    format!("{header}\n{}", (0..48).map(|hour| format!("{},{}\n", label(hour), 100 + hour)).collect::<String>())
}

#[track_caller]
fn assert_two_days(settings: &str, demand: &str) {
    let clean = fingerprint(&scenario("", &[("demand", &hourly("system", 100..148))]), "");
    assert_eq!(fingerprint(&scenario(settings, &[("demand", demand)]), ""), clean, "{demand}");
}

#[test]
fn dates_are_read_in_each_form() {
    for form in [
        "%Y-%m-%dT%H:%M:%S.000",
        "%Y/%m/%d %H:%M",
        "%d/%m/%Y %H:%M",
        "%-m/%-d/%Y %-H:%M",
        "%-m/%-d/%y %-I:%M:%S %p",
        "%d.%m.%Y %H:%M",
        "%d %b %Y %H:%M",
        "%d-%b-%y %H:%M",
        "\"%A, %B %-d, %Y %-I %p\"",
        "%Y%m%d%H",
        "%Y%m%dT%H%M%S",
        "%Y년 %-m월 %-d일 %H시",
        "%Y. %-m. %-d. %H:%M",
    ] {
        assert_two_days("", &two_days("time,system", |hour| at(60 * hour).strftime(form).to_string()));
    }
    // 2030-01-01 is day 47484 of a spreadsheet.
    assert_two_days("", &two_days("time,system", |hour| format!("{:.5}", 47484.0 + hour as f64 / 24.0)));
    assert_two_days("", &two_days("Zeitpunkt,system", |hour| at(60 * hour).to_string()));
}

#[test]
fn hours_are_read_from_their_own_columns() {
    let date = |hour: usize| at(60 * hour).date();
    assert_two_days(
        "",
        &two_days("Year,Month,Day,Period,system", |hour| format!("2030,1,{},{}", hour / 24 + 1, hour % 24 + 1)),
    );
    assert_two_days("", &two_days("date,hour,system", |hour| format!("{},{}", date(hour), hour % 24)));
    assert_two_days("", &two_days("Date,Hour Ending,system", |hour| format!("{},{}:00", date(hour), hour % 24 + 1)));
    assert_two_days(
        "",
        &two_days("date,time,system", |hour| format!("{},{:02}:00-{:02}:00", date(hour), hour % 24, hour % 24 + 1)),
    );
    assert_two_days("", &two_days("time,system", |hour| format!("{} {:02}:00", date(hour), hour % 24 + 1)));
    assert_two_days("[input]\ntime_label = \"end\"", &two_days("time,system", |hour| at(60 * hour + 60).to_string()));
    assert_two_days("", &two_days("time,region,demand_mw", |hour| format!("{},system", at(60 * hour))));
}

#[test]
fn a_row_may_hold_a_day() {
    let row = |day: usize| {
        format!(
            "2030-01-0{},{}\n",
            day + 1,
            (0..24).map(|hour| (100 + 24 * day + hour).to_string()).collect::<Vec<_>>().join(",")
        )
    };
    let labels: [fn(usize) -> String; 4] =
        [|h| format!("{}시", h + 1), |h| format!("H{:02}", h + 1), |h| format!("{h}:00"), |h| (h + 1).to_string()];
    for label in labels {
        assert_two_days(
            "",
            &format!("날짜,{}\n{}{}", (0..24).map(label).collect::<Vec<_>>().join(","), row(1), row(0)),
        );
    }
}

#[test]
fn rows_may_come_in_any_order_and_quarters_are_averaged() {
    let quarter =
        |index: usize| format!("{},{}\n", at(15 * index), (100 + index / 4) as f64 + [-3.0, 1.0, 0.5, 1.5][index % 4]);
    let shuffled = format!("time,system\n{}", (0..192).map(|index| quarter(index * 77 % 192)).collect::<String>());
    assert_two_days("", &shuffled);
    scenario("", &[("demand", &shuffled)]).run("check s").says("every 15 minutes are averaged");
    refused("", &[("demand", &shuffled.replace(&quarter(191), ""))]).says("only part of the hour");
}

#[test]
fn ambiguous_labels_need_their_setting() {
    let sandbox = scenario("", &[("demand", "time,system\n03/04/2030 00:00,1\n03/04/2030 01:00,2\n")]);
    sandbox.run("check s").exits(2).says("is ambiguous").says("input.date_order");
    for (order, start) in [("day_first", "2030-04-03 00:00"), ("month_first", "2030-03-04 00:00")] {
        assert_eq!(
            sandbox.run(&format!("check s --json --set input.date_order={order}")).exits(0).json()["start"],
            start
        );
    }
    refused("", &[("demand", "date,hour,system\n2030-01-01,1,5\n2030-01-01,2,5\n")]).says("input.time_label");
    refused("", &[("outages", "unit,start,end\ngas,01/02/2030,01/03/2030\n")])
        .says("row 2, column start")
        .says("input.date_order");
    refused("", &[("demand", "time,system\n1,5\n2,5\n")]).says("`1` is not a date and time");
}

/// `hours` of Berlin's time from a UTC instant, each labelled by `label(start, hours since midnight)`.
fn berlin(header: &str, start: &str, hours: i64, label: impl Fn(&jiff::ZonedDateTime, i64) -> String) -> String {
    let (start, zone): (Timestamp, _) = (start.parse().unwrap(), TimeZone::get("Europe/Berlin").unwrap());
    let row = |hour| {
        let time = start.checked_add(SignedDuration::from_hours(hour)).unwrap().to_zoned_datetime(zone.clone());
        let since_midnight = time.duration_since(&time.start_of_day().unwrap()).as_hours();
        format!("{},{}\n", label(&time, since_midnight), 100 + hour)
    };
    format!("{header}\n{}", (0..hours).map(row).collect::<String>())
}

#[test]
fn clock_changes_neither_add_nor_drop_an_hour() {
    for (start, hours) in [("2030-03-29T23:00Z", 71), ("2030-10-25T22:00Z", 73)] {
        let stamped = |form: &str| berlin("time,system", start, hours, |time, _| time.strftime(form).to_string());
        let (with_offsets, local) = (stamped("%Y-%m-%dT%H:%M%:z"), stamped("%Y-%m-%d %H:%M"));
        let counted = berlin("date,hour,system", start, hours, |time, count| format!("{},{}", time.date(), count + 1));
        let ending = berlin("date,hour ending,system", start, hours, |time, _| {
            format!("{},{:02}:00", time.date(), time.hour() + 1)
        });
        let backwards: String = local
            .lines()
            .take(1)
            .chain(local.lines().rev().take(hours as usize))
            .map(|line| format!("{line}\n"))
            .collect();
        let clean = fingerprint(&scenario(BERLIN, &[("demand", &with_offsets)]), "");
        for demand in [&local, &counted, &ending, &backwards] {
            assert_eq!(fingerprint(&scenario(BERLIN, &[("demand", demand)]), ""), clean, "{demand}");
        }
        let unzoned = scenario("", &[("demand", &with_offsets.replace("system", "north"))]);
        unzoned.run("run s --out o").exits(0);
        assert_eq!(
            unzoned.table("o", "system_hours").numbers("demand_mw"),
            (100..100 + hours).map(|mw| mw as f64).collect::<Vec<_>>()
        );
        refused("", &[("demand", &local)]).says("clock change").says("horizon.time_zone");
    }
}

#[test]
fn tables_in_other_offsets_are_lined_up() {
    let wind = |offset: &str, first: usize| {
        format!(
            "time,wind\n{}",
            (0..3).map(|hour| format!("2030-01-01 0{}:00{offset},{hour}\n", first + hour)).collect::<String>()
        )
    };
    let demand = hourly("system", [1, 2, 3]).replace(":00,", ":00+01:00,");
    let loaded = [wind("", 0), wind("+01", 0), wind(" +0900", 8)]
        .map(|wind| fingerprint(&scenario("", &[("demand", &demand), ("max_output", &wind)]), ""));
    assert!(loaded[0] == loaded[1] && loaded[1] == loaded[2]);
}

#[test]
fn no_hour_of_a_long_horizon_is_lost() {
    for hours in [8736, 8784, 26_304] {
        let summary =
            scenario("", &[("demand", &hourly("system", vec![2; hours]))]).run("check s --json").exits(0).json();
        assert_eq!(
            (summary["hours"].as_u64(), summary["demand_mwh"].as_f64()),
            (Some(hours as u64), Some(2.0 * hours as f64))
        );
    }
}

#[test]
fn periods_with_unclear_dates_follow_other_evidence() {
    let budgets = |dates: &[&str]| {
        format!(
            "unit,start,end,max_mwh\n{}",
            dates.windows(2).map(|ends| format!("gas,{},{},5\n", ends[0], ends[1])).collect::<String>()
        )
    };
    let loaded = |demand: &str, dates: &[&str]| {
        fingerprint(&scenario("", &[("demand", demand), ("energy_budgets", &budgets(dates))]), "")
    };
    let iso = "time,system\n2030-01-13 00:00,1\n";
    let quarters = loaded(iso, &["2030-01-01", "2030-04-01", "2030-07-01", "2030-10-01", "2031-01-01"]);
    assert_eq!(loaded(iso, &["01/01/2030", "01/04/2030", "01/07/2030", "01/10/2030", "01/01/2031"]), quarters);
    assert_eq!(loaded(iso, &["1/1/2030", "4/1/2030", "7/1/2030", "10/1/2030", "1/1/2031"]), quarters);
    let day_first = iso.replace("2030-01-13", "13/01/2030");
    assert_eq!(loaded(&day_first, &["01/01/2030", "01/02/2030"]), loaded(iso, &["2030-01-01", "2030-02-01"]));
}

#[test]
fn an_interval_is_read_by_its_start() {
    for (start, end) in [("%d.%m.%Y %H:%M - ", "%d.%m.%Y %H:%M"), ("%FT%H:%M/", "%FT%H:%M"), ("%F %H:%M - ", "%H:%M")] {
        let label = |hour: usize| format!("{}{}", at(60 * hour).strftime(start), at(60 * hour + 60).strftime(end));
        assert_two_days("", &two_days("Period ending,system", label));
    }
    let both = |hour: usize| format!("{},{}", at(60 * hour + 60), at(60 * hour));
    assert_two_days("", &two_days("period_end,period_start,system", both));
}

#[test]
fn marks_of_a_clock_change_are_understood() {
    let mwh = |demand: &str| {
        scenario(BERLIN, &[("demand", demand)]).run("check s --json").exits(0).json()["demand_mwh"].clone()
    };
    let spring = "time,Load forecast,Actual load\n2030-03-31 01:00,9,1\n2030-03-31 02:00,,N/A\n2030-03-31 03:00,,2\n";
    assert_eq!(mwh(spring), 3.0);
    refused("", &[("demand", spring)]).says("if the clock skips this hour");
    refused(BERLIN, &[("demand", &spring.replace("N/A", "5"))]).says("does not exist");
    assert_eq!(mwh("Hour Ending,system\n10/27/2030 02:00,1\n10/27/2030 03:00,2\n10/27/2030 03:00 DST,4\n"), 7.0);
    assert_eq!(mwh("time,system\n2030-10-27 02:00 (CET),1\n2030-10-27 02:00 (CEST),2\n2030-10-27 03:00,4\n"), 7.0);
}

#[test]
fn the_step_may_change_but_rows_may_not_go_missing() {
    // The first day is hourly and the second in quarters, or the reverse.
    for (finer_day, header) in [(0, "time"), (1, "time"), (0, "end time"), (1, "end time")] {
        let rows = (0..48).flat_map(|hour| {
            let step = if hour / 24 == finer_day { 15 } else { 60 };
            let lag = if header == "time" { 0 } else { step };
            (0..60).step_by(step).map(move |minute| format!("{},{}\n", at(60 * hour + minute + lag), 100 + hour))
        });
        assert_two_days("", &format!("{header},system\n{}", rows.collect::<String>()));
    }
    let quarters = |missing: std::ops::Range<usize>| {
        let rows = (0..16).filter(|index| !missing.contains(index)).map(|index| format!("{},1\n", at(15 * index)));
        format!("time,system\n{}", rows.collect::<String>())
    };
    refused("", &[("demand", &quarters(5..8))]).says("3 intervals missing");
    refused("", &[("demand", &quarters(13..16))]).says("only part of the hour");
}

#[test]
fn a_missing_leap_day_needs_its_setting() {
    let day = |date: &str, mw: usize| {
        String::from_iter((0..24).map(|hour| format!("2032-{date} {hour:02}:00,{}\n", mw + hour)))
    };
    let table = |days: &[(&str, usize)]| {
        format!("time,system\n{}", String::from_iter(days.iter().map(|&(date, mw)| day(date, mw))))
    };
    let loaded = |days: &[(&str, usize)], flags| fingerprint(&scenario("", &[("demand", &table(days))]), flags);
    let short = [("02-28", 100), ("03-01", 200)];
    refused("", &[("demand", &table(&short))]).says("29 February 2032 is missing").says("input.leap_day");
    assert_eq!(loaded(&short, "--set input.leap_day=repeat"), loaded(&[short[0], ("02-29", 100), short[1]], ""));
    assert_eq!(loaded(&short, "--set input.leap_day=skip"), loaded(&[short[0], ("02-29", 200)], ""));
    refused("[input]\nleap_day = \"repeat\"", &[("demand", &table(&[("02-27", 1), ("02-29", 1)]))])
        .says("24 hours missing");
}

#[test]
fn days_without_dates_are_counted_from_the_first() {
    let first_day = "[input.demand]\nfirst_day = 2030-01-01";
    let daily = two_days("hour,system", |hour| (hour % 24 + 1).to_string());
    refused("", &[("demand", &daily)]).says("input.demand.first_day");
    assert_two_days(first_day, &daily);
    assert_two_days(first_day, &two_days("hour,system", |hour| hour.to_string()));
    assert_two_days(first_day, &two_days("Time,system", |hour| format!("{}:00", hour % 24)));

    let sandbox = scenario(first_day, &[("demand", &daily)]);
    let lines: Vec<&str> = daily.lines().collect();
    sandbox.write("days/day_9.csv", lines[..25].join("\n"));
    sandbox.write("days/day_10.csv", [&lines[..1], &lines[25..]].concat().join("\n"));
    assert_eq!(fingerprint(&sandbox, "--demand days"), fingerprint(&sandbox, ""));
    sandbox.run("run s --demand days --out o").exits(0);
    sandbox.write("days/day_12.csv", lines[..25].join("\n"));
    sandbox.run("check s --demand days").exits(2).says("day_12.csv does not follow on day_10.csv");
    assert_eq!(sandbox.run("replay o --json").exits(0).json()["identical"], true);
}

#[test]
fn results_at_a_half_hour_offset_name_a_zone() {
    let sandbox = scenario("", &[("demand", &hourly("system", [200, 300]).replace(":00,", ":00+05:30,"))]);
    sandbox.run("run s --out o").exits(0);
    assert!(sandbox.table("o", "unit_hours").0["time"].data_type().to_string().contains("Asia/Kolkata"));
}
