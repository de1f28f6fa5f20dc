use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(gridreplay::run_command_line(std::env::args_os()))
}
