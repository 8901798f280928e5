"""What every layer uses: errors, arguments, files, progress, extras and child programs."""
