fn main() -> std::process::ExitCode {
    polarlab::run_command_line()
}
