fn main() -> std::process::ExitCode {
    // Embedded here, so that editing an experiment does not rebuild the library.
    polarlab::run_command_line_with(polarlab_bundle::experiments!())
}
