"""Who solves the jobs: a pool of runners, each supervising a warm child process."""
