"""What any run needs from its process: files, time, child processes, limits and errors. Nothing here knows circuits."""
