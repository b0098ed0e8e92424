"""What every other folder uses: errors, files, words, arrays, progress and versions."""
