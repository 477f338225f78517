"""The stages of the dataflow. Each takes contract tables, calls the engine, and gives contract tables."""

# The steps before and after the stages. They are named here because importing the stages takes seconds.
STUDY = "study"
INGEST = "ingest"
PUBLISH = "publish"
