"""What the loop passes share: how a loop counts, and how to test once, ahead of it, what holds in every iteration."""
