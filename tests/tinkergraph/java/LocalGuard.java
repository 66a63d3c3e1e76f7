import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalStrategy.FinalizationStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.Traverser;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.LocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.FilterStep;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.AbstractTraversalStrategy;

/**
 * Notices a fault of TinkerGraph's, and changes no answer. When a local() has had no traverser and
 * is asked a second time, it runs its child on nothing, so that local(count()) makes up a 0.
 */
final class LocalGuard extends AbstractTraversalStrategy<FinalizationStrategy>
    implements FinalizationStrategy {
  static final class MadeUpResult extends RuntimeException {}

  private static final class Entrance extends FilterStep<Object> {
    boolean wasPassed;

    Entrance(Traversal.Admin<?, ?> child) {
      super(child);
    }

    @Override
    protected boolean filter(Traverser.Admin<Object> traverser) {
      wasPassed = true;
      return true;
    }

    @Override
    public void reset() {
      super.reset();
      wasPassed = false;
    }
  }

  private static final class Exit extends FilterStep<Object> {
    Exit(Traversal.Admin<?, ?> child) {
      super(child);
    }

    @Override
    protected boolean filter(Traverser.Admin<Object> traverser) {
      if (traversal.getSteps().get(0) instanceof Entrance entrance && !entrance.wasPassed) {
        throw new MadeUpResult();
      }
      return true;
    }
  }

  @Override
  public void apply(Traversal.Admin<?, ?> child) {
    if (child.getParent() instanceof LocalStep) {
      child.addStep(0, new Entrance(child));
      child.addStep(new Exit(child));
    }
  }
}
